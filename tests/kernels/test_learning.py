import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ladera.kernels.learning import additive, responses
from ladera.kernels.learning.choice import Comparison
from ladera.kernels.learning.steps import MOST_STEPS, Examples, Scale, Stepper
from support.landslides import exact_auc
from support.learning import Stepped, drawn_by, sklearn_trees, statsmodels_splines

CURVES = (
    (lambda x: 2.5 * x, responses.RISING),
    (lambda x: 2 * np.exp(-(((x - 0.4) / 0.2) ** 2)), responses.PEAKED),
    (lambda x: 1.5 * np.exp(-3 * x), responses.FALLING),
    (lambda x: 6 * (x - 0.5) ** 2, responses.HOLLOW),
    (lambda x: 0 * x, responses.LEVEL),
)


def planted(values):
    return sum(curve(row) for (curve, _), row in zip(CURVES, values))


def with_interactions(values):
    return planted(values) + 2 * ((values[0] > 0.5) != (values[4] > 0.4)) + 1.5 * (values[1] > 0.3) * (values[2] < 0.5)


def auc(scores, is_landslide):
    return exact_auc(scores[is_landslide], scores[~is_landslide])


@pytest.mark.parametrize(
    "draw",
    [
        lambda random: 2500 + 40 * random.normal(size=20_000),
        lambda random: 1e-4 * random.standard_cauchy(20_000),
        lambda random: 10 ** random.uniform(2, 9, 20_000),
        lambda random: 1 - random.exponential(0.002, 20_000),
        lambda random: -random.exponential(300, 20_000),
    ],
)
def test_steps_keep_the_order_and_resolve_any_distribution(draw):
    values = np.sort(draw(np.random.default_rng(1))).astype(np.float32)
    stepper = Stepper(values)
    steps, scale = stepper(values), stepper.scale
    assert (np.diff(steps.astype(int)) >= 0).all()
    assert steps.max() + 1 == len(scale) <= MOST_STEPS
    assert scale.shares.max() < 0.02
    assert_array_equal(stepper(scale.values), np.arange(len(scale)))
    assert stepper(np.array([-np.inf, -3e38, 3e38, np.inf], np.float32)).tolist() == [0, 0, *[len(scale) - 1] * 2]


@pytest.mark.parametrize("distinct", [[7], [0, 1], [-1, -0.0, 0.0, 1], [1001, 1002, 1003]])
def test_a_factor_with_few_values_has_a_step_for_each(distinct):
    stepper = Stepper(np.repeat(np.array(distinct, np.float32), 500))
    assert stepper.scale.values.tolist() == sorted(set(distinct))


def test_the_regression_is_scikit_learns_with_the_same_ridge():
    from sklearn.linear_model import LogisticRegression

    values, is_landslide = drawn_by(planted, 5, 300, 1500, seed=1)
    sample = Stepped(values := values.round(1), is_landslide)
    weights = np.where(is_landslide, np.random.default_rng(2).uniform(0.2, 1, len(is_landslide)), 1)
    examples = Examples(sample.examples.steps, is_landslide, weights)
    standard = (values / values[:, ~is_landslide].std(axis=1, keepdims=True)).T
    peer = LogisticRegression(C=additive.TREND_SD**2, tol=1e-9, max_iter=2000).fit(standard, is_landslide, weights)
    expected = peer.decision_function(standard) - np.log(weights[is_landslide].sum() / 1500)
    assert_allclose(additive.fit_linear(sample.scales, examples)(sample.steps(values)), expected, atol=2e-3)


def test_evidence_of_one_class_factor_gives_each_class_its_density():
    steps = np.repeat(np.array([0, 1, 0, 1], np.uint8), [1000, 3000, 8000, 2000])[None]
    examples = Examples(steps, np.arange(14_000) < 4000, np.ones(14_000))
    model = additive.fit_evidence({0: Scale(np.array([0.8, 0.2]))}, examples)
    assert_allclose(np.exp(model([np.array([0, 1], np.uint8)])), [0.25 / 0.8, 0.75 / 0.2], rtol=0.01)


def test_the_splines_are_as_skilled_as_statsmodels():
    (values, is_landslide), (tested, truth) = (drawn_by(planted, 8, n, 4000, seed=n) for n in (600, 4000))
    sample = Stepped(values, is_landslide)
    ours = auc(additive.fit_splines(sample.scales, sample.examples)(sample.steps(tested)), truth)
    assert ours == pytest.approx(auc(statsmodels_splines(values, is_landslide, tested), truth), abs=0.005)
    assert ours > auc(planted(tested), truth) - 0.01
    assert ours > auc(additive.fit_linear(sample.scales, sample.examples)(sample.steps(tested)), truth) + 0.03


@pytest.mark.parametrize("log_density", [planted, with_interactions])
@pytest.mark.parametrize("landslides", [600, 3000])
def test_boosting_is_as_skilled_as_scikit_learn(log_density, landslides):
    (values, is_landslide), (tested, truth) = (drawn_by(log_density, 8, n, 4000, seed=n) for n in (landslides, 4000))
    sample = Stepped(values, is_landslide)
    ours = auc(sample.trees()(sample.steps(tested)), truth)
    assert ours == pytest.approx(auc(sklearn_trees(values, is_landslide, tested), truth), abs=0.01)
    splines = auc(additive.fit_splines(sample.scales, sample.examples)(sample.steps(tested)), truth)
    assert (ours > splines + 0.005) == (log_density is with_interactions)


def test_boosting_groups_classes_whatever_their_codes():
    random, effects = np.random.default_rng(1), np.tile([0.0, 1.5], 30)
    slid = random.choice(60, 3000, p=np.exp(effects) / np.exp(effects).sum())
    sample = Stepped(random.random((1, 9000)), np.arange(9000) < 3000)
    sample.scales[0], sample.examples.steps[0] = Scale(np.full(60, 1 / 60)), np.append(slid, random.choice(60, 6000))
    scores = sample.trees()([np.arange(60, dtype=np.uint8)])
    assert scores[1::2].min() > scores[::2].max()
    assert scores[1::2].mean() - scores[::2].mean() == pytest.approx(1.5, abs=0.15)


@pytest.mark.parametrize(("kind", "error"), [("splines", 0.04), ("trees", 0.1)])
def test_planted_responses_come_back(kind, error):
    """Trees follow a curve only in steps."""
    values, is_landslide = drawn_by(planted, 5, 8000, 16_000, seed=3)
    sample = Stepped(values, is_landslide)
    model = sample.trees() if kind == "trees" else additive.fit_splines(sample.scales, sample.examples)
    ground, everywhere = sample.steps(values[:, -300:]), np.linspace(0, 1, 1001)
    for place, (curve, shape) in enumerate(CURVES):
        scale = sample.scales[place]
        response = responses.response_of(model, place, scale, ground, sample.examples.steps[place, is_landslide])
        truth = curve(scale.values[response.steps])
        assert np.abs(np.log(response.modelled) - (truth - curve(everywhere).mean())).mean() < error
        assert np.abs(response.observed / np.exp(truth) * np.exp(curve(everywhere)).mean() - 1).mean() < 0.1
        assert response.shape == shape
        assert response.is_borne_out(8000) or shape == responses.LEVEL


def test_a_factor_that_only_corrects_another_is_not_borne_out():
    values, is_landslide = drawn_by(lambda it: 4 * it[0] - 1.5 * it[1], 2, 3000, 6000, seed=1)
    # Of two factors that rise together, the second gets a negative effect, though landslides rise with it.
    values[1] = values[0] + 0.4 * values[1]
    sample = Stepped(values, is_landslide)
    model, ground = additive.fit_linear(sample.scales, sample.examples), sample.steps(values[:, -300:])
    slid = sample.examples.steps[:, is_landslide]
    found = [responses.response_of(model, at, sample.scales[at], ground, slid[at]) for at in (0, 1)]
    assert [it.is_borne_out(3000) for it in found] == [True, False]


@pytest.mark.parametrize(
    ("simpler", "preferred"),
    [
        ([0.69, 0.79, 0.89, 0.59], 1),
        ([0.68, 0.81, 0.88, 0.61], 0),
        ([0.55, 0.88, 0.75, 0.68], 1),
        ([0.71, 0.81, 0.91, 0.61], 0),
    ],
)
def test_the_simpler_model_is_preferred_unless_it_loses_in_every_fold_or_by_much(simpler, preferred):
    assert Comparison(np.array([simpler, [0.7, 0.8, 0.9, 0.6]])).preferred == preferred
