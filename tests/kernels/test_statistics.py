import numpy as np
import pytest
from scipy import optimize, stats

from ladera.kernels.binning import COMPASS, Binning, ClassSum, Combinations, equal_breaks, quantile_breaks
from ladera.kernels.evidence import weigh_evidence
from ladera.kernels.logistic import fit_logistic
from ladera.kernels.ranking import roc_auc, score_holding
from ladera.kernels.sampling import Readings, block_folds, held_back, one_per_square
from support.landslides import exact_auc


def fit(terms, outcome, is_indicator=None, clusters=None):
    terms = np.atleast_2d(terms).astype(float)
    is_indicator = np.zeros(len(terms), bool) if is_indicator is None else np.array(is_indicator)
    clusters = np.arange(len(outcome)) if clusters is None else clusters
    return fit_logistic(terms, np.asarray(outcome, bool), is_indicator, clusters, 1.0, lambda: None)


def ridge_by_scipy(terms, outcome):
    def loss(beta):
        z = beta[0] + beta[1:] @ terms
        return (np.logaddexp(0, z) - outcome * z).sum() + ((beta[1:] * terms.std(axis=1)) ** 2).sum() / 2

    return optimize.minimize(loss, np.zeros(len(terms) + 1), tol=1e-10).x


@pytest.mark.parametrize(
    "shaped",
    [
        lambda x: x,
        np.round,
        lambda x: np.exp(9 * x),
        lambda x: -np.exp(-9 * x),
        lambda x: 1000 + x / 100,
        np.zeros_like,
    ],
)
def test_auc_from_histograms_is_mann_whitneys_on_any_scale(shaped):
    random = np.random.default_rng(1)
    positives, negatives = (shaped(random.normal(mean, 1, n)).astype(np.float32) for mean, n in ((1, 300), (0, 50_000)))
    assert roc_auc(positives, negatives) == pytest.approx(exact_auc(positives, negatives), abs=2e-5)


def test_score_holding_a_share():
    assert [score_holding(np.arange(1.0, 11), share) for share in (0.6, 0.61, 0.7, 1)] == [5, 4, 4, 1]


def test_quantile_breaks_are_round_and_even():
    values = np.random.default_rng(0).lognormal(0, 3, 80_000).astype(np.float32)
    breaks = quantile_breaks(values, 8)
    assert np.bincount(Binning.at(breaks).classify(values)) == pytest.approx([10_000] * 8, rel=0.08)
    assert max(len(f"{limit:f}".strip("0.")) for limit in breaks) <= 4


def test_a_value_that_fills_classes_gets_one_to_itself():
    values = np.append(np.zeros(700), np.full(300, 0.7)).astype(np.float32)
    assert np.bincount(Binning.at(quantile_breaks(values, 8)).classify(values)).tolist() == [700, 300]
    assert quantile_breaks(np.ones(9, np.float32), 4) == equal_breaks(np.ones(9), 4) == []
    assert equal_breaks(np.array([10.0, 50]), 4) == [20, 30, 40]


def test_compass_sectors():
    aspects = np.array([-1, 0, 22.4, 22.5, 90, 180, 270, 337.4, 337.5, 360], np.float32)
    assert COMPASS.classify(aspects).tolist() == [0, 1, 1, 2, 3, 5, 7, 8, 1, 1]


def test_packed_counts_and_sums_equal_plain_ones():
    random = np.random.default_rng(2)
    binnings = {at: Binning.at(np.linspace(1, 359, count)) for at, count in enumerate((7, 300, 45, 2, 900))} | {
        5: COMPASS
    }
    readings = Readings([random.uniform(-1, 360, 5000) for _ in binnings], random.integers(0, 90, 5000))
    combinations = Combinations(binnings, 90)
    weights = {at: random.normal(size=(90, it.class_count)) for at, it in binnings.items()}
    total = 0
    for at, counts in combinations.count(readings).items():
        classes = np.take(binnings[at].classes, np.digitize(readings.values[at], binnings[at].breaks))
        expected = np.zeros_like(counts)
        np.add.at(expected, (readings.zones, classes), 1)
        assert (counts == expected).all()
        total += weights[at][readings.zones, classes]
    assert ClassSum(combinations, weights)(readings) == pytest.approx(total, abs=1e-5)


def test_a_small_class_with_no_landslide_is_never_rated_dangerous():
    stable = np.array([[1, 100, 10_000, 1_000_000, 0]])
    contrast = weigh_evidence(np.array([[0, 0, 0, 100, 0]]), stable).contrast[0]
    assert 0 > contrast[0] > contrast[1] > contrast[2]
    assert contrast[3] > 0
    assert contrast[4] == pytest.approx(0, abs=1e-12)


def test_one_cell_is_sampled_in_each_square_whatever_the_window():
    whole = set(zip(*one_per_square(slice(0, 700), slice(0, 700), 7, 3)))
    assert len({(row // 7, column // 7) for row, column in whole}) == len(whole) == 10_000
    assert stats.chisquare(np.bincount([row % 7 * 7 + column % 7 for row, column in whole])).pvalue > 0.001
    rows, columns = one_per_square(slice(10, 33), slice(5, 20), 7, 3)
    assert set(zip(rows + 10, columns + 5)) == {(r, c) for r, c in whole if 10 <= r < 33 and 5 <= c < 20}


def test_landslides_and_blocks_are_never_parted():
    random = np.random.default_rng(0)
    groups = random.integers(0, 50, 2000)
    is_held = held_back(groups, 0.2, random)
    assert len(set(groups[is_held])) == 10
    assert not set(groups[is_held]) & set(groups[~is_held])
    of_landslides, of_stable, count = block_folds(np.array([3, 3, 9, 20]), groups, 5, random)
    assert count == len(set(of_landslides)) == 3
    assert len(set(zip([3, 3, 9, 20, *groups], [*of_landslides, *of_stable]))) == 50


def test_a_two_by_two_table_has_a_closed_form():
    counts = [30, 10, 20, 40]
    result = fit(np.repeat([1, 1, 0, 0], counts), np.repeat([1, 0, 1, 0], counts), [True])
    error = np.sqrt(1 / 30 + 1 / 10 + 1 / 20 + 1 / 40)
    assert result.coefficients == pytest.approx(np.log([0.5, 6]))
    assert result.standard_errors == pytest.approx([np.sqrt(1 / 20 + 1 / 40), error])
    assert result.p_values[1] == pytest.approx(2 * stats.norm.sf(np.log(6) / error))
    assert result.penalty == 0


def test_copies_of_a_cell_add_no_certainty():
    counts = [30, 10, 20, 40]
    term, outcome = np.repeat([1, 1, 0, 0], counts), np.repeat([1, 0, 1, 0], counts)
    copied = fit(term.repeat(9), outcome.repeat(9), [True], np.arange(100).repeat(9))
    assert copied.standard_errors[1] == pytest.approx(np.sqrt(1 / 30 + 1 / 10 + 1 / 20 + 1 / 40))


def test_vif_of_two_terms():
    random = np.random.default_rng(3)
    first = random.normal(size=400)
    second = first + random.normal(size=400)
    result = fit([first, second], random.random(400) < 0.5)
    assert result.vif[1:] == pytest.approx([1 / (1 - np.corrcoef(first, second)[0, 1] ** 2)] * 2)


@pytest.mark.parametrize("ties", [0, 6])
def test_separation_by_a_continuous_term_is_found_and_penalised(ties):
    random = np.random.default_rng(4)
    terms = random.normal(size=(2, 200)) * 5 + 20
    terms[0, :ties] = 20
    outcome = terms[0] > 20
    outcome[: ties // 2] = True
    result = fit(terms, outcome)
    assert result.is_separated.tolist() == [False, True, False]
    assert result.coefficients == pytest.approx(ridge_by_scipy(terms, outcome), abs=2e-3)


def test_exact_copies_share_their_coefficient_and_a_constant_has_none():
    random = np.random.default_rng(5)
    term = random.normal(size=300)
    outcome = term + random.logistic(size=300) > 0
    result = fit([term, 2 * term + 1, np.ones(300)], outcome)
    assert result.is_collinear.tolist() == [False, True, True, False]
    assert result.coefficients == pytest.approx([*ridge_by_scipy(np.array([term, 2 * term + 1]), outcome), 0], abs=1e-4)
