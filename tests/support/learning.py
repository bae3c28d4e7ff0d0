"""Samples for the learning kernels, and the independent programs that they are compared with."""

import warnings

import numpy as np

from ladera.kernels.learning import boosting
from ladera.kernels.learning.steps import Examples, Stepper


class Stepped:
    """`values` has a row per continuous factor."""

    def __init__(self, values, is_landslide):
        self.steppers = [Stepper(row[~is_landslide]) for row in values]
        self.scales = dict(enumerate(it.scale for it in self.steppers))
        self.examples = Examples(np.array(self.steps(values)), is_landslide, np.ones(len(is_landslide)))

    def steps(self, values):
        return [stepper(row) for stepper, row in zip(self.steppers, values)]

    def trees(self, seed=1):
        return boosting.fit_trees(self.scales, self.examples, np.random.default_rng(seed), lambda: None)


def drawn_by(log_density, factors, landslides, stable, seed):
    """Uniform factors from 0 to 1: landslides drawn by exp(log_density), and then stable cells from all the ground."""
    random = np.random.default_rng(seed)
    ground = random.random((factors, 40 * landslides + stable))
    density = np.exp(log_density(ground))
    slid = random.choice(ground.shape[1], landslides, p=density / density.sum())
    return np.hstack([ground[:, slid], random.random((factors, stable))]), np.arange(landslides + stable) < landslides


def statsmodels_splines(values, is_landslide, tested):
    """Scores by statsmodels' penalised B-splines, with the penalty that has the least AIC."""
    from statsmodels.gam.api import BSplines, GLMGam
    from statsmodels.genmod.families import Binomial

    least, greatest = np.quantile(values, [0.001, 0.999], axis=1)
    learned, tested = (np.clip((it.T - least) / (greatest - least), 0, 1) for it in (values, tested))
    splines, outcome = BSplines(learned, df=[8] * len(values), degree=[3] * len(values)), is_landslide.astype(float)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = [
            GLMGam(outcome, np.ones((len(outcome), 1)), splines, [alpha] * len(values), Binomial()).fit()
            for alpha in (3e-4, 1e-3, 3e-3, 1e-2, 3e-2)
        ]
        best = min(fits, key=lambda it: it.aic)
    return np.column_stack([np.ones(len(tested)), splines.transform(tested)]) @ best.params


def sklearn_trees(values, is_landslide, tested):
    """Scores by scikit-learn's histogram boosting, with as many trees of the same depth."""
    from sklearn.ensemble import HistGradientBoostingClassifier

    peer = HistGradientBoostingClassifier(
        max_iter=boosting.TREES,
        max_depth=boosting.DEPTH,
        learning_rate=boosting.learning_rate(is_landslide.sum()),
        l2_regularization=boosting.RIDGE,
        # Free trees overfit a few hundred landslides unless their leaves are large.
        min_samples_leaf=150,
        early_stopping=False,
    )
    return peer.fit(values.T, is_landslide).decision_function(tested.T)
