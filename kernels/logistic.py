"""Logistic regression by maximum likelihood, with a ridge penalty where that has no sound answer."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .arrays import Array

COLLINEAR_VIF = 10
_MOST_STEPS, _SETTLED = 25, 1e-7


@dataclass(frozen=True)
class LogisticFit:
    """Arrays start with the intercept. A term that never varies has coefficient 0, and NaN for its error and VIF."""

    coefficients: Array
    standard_errors: Array
    vif: Array
    is_separated: Array
    penalty: float
    deviance: float
    null_deviance: float

    @property
    def z(self) -> Array:
        return self.coefficients / self.standard_errors

    @property
    def p_values(self) -> Array:
        """Wald's two-sided test."""
        return np.array([math.erfc(abs(z) / math.sqrt(2)) for z in self.z])

    @property
    def is_collinear(self) -> Array:
        return np.nan_to_num(self.vif) > COLLINEAR_VIF


def fit_logistic(
    terms: Array, is_present: Array, is_indicator: Array, clusters: Array, penalty: float, pause: Callable[[], None]
) -> LogisticFit:
    """`terms` has a row per term and a column per observation. `pause` is called between steps.

    If terms separate the outcomes or are collinear, penalty / 2 · Σ β² is taken from the log-likelihood, with β per
    class or per standard deviation. Observations that share a cluster get cluster-robust errors (Liang & Zeger 1986).
    """
    varies = np.ptp(terms, axis=1) > 0
    kept, outcome = np.append(True, varies), is_present.astype(float)
    means = terms[varies].mean(axis=1)
    scales = np.where(is_indicator[varies], 1, terms[varies].std(axis=1))
    design = np.vstack([np.ones(len(outcome)), (terms[varies] - means[:, None]) / scales[:, None]])
    vif = variance_inflation(design[1:])

    presences = terms[varies] @ outcome
    has_one_outcome = (presences == 0) | (presences == terms[varies].sum(axis=1))
    is_separated = np.append(False, is_indicator[varies] & has_one_outcome)
    is_sound = not is_separated.any() and not (vif > COLLINEAR_VIF).any()
    ridge = np.zeros(len(design))
    if is_sound:
        beta, last_step = _maximise(design, outcome, ridge, pause)
        # Without a finite maximum, the steps along the separating terms never shrink.
        is_sound = np.abs(last_step).max() < _SETTLED
        is_separated[1:] = (not is_sound) & (np.abs(last_step[1:]) >= 0.1 * np.abs(last_step[1:]).max(initial=0))
    if not is_sound:
        ridge[1:] = penalty
        beta, _ = _maximise(design, outcome, ridge, pause)

    to_units = np.diag(np.append(1, 1 / scales))
    to_units[0, 1:] = -means / scales
    covariance = to_units @ _covariance(design, outcome, beta, ridge, clusters) @ to_units.T

    def for_all_terms(values: Array, otherwise: float) -> Array:
        spread = np.full(len(kept), otherwise, values.dtype)
        spread[kept] = values
        return spread

    return LogisticFit(
        for_all_terms(to_units @ beta, 0),
        for_all_terms(np.sqrt(np.diag(covariance)), np.nan),
        for_all_terms(np.append(np.nan, vif), np.nan),
        for_all_terms(is_separated, False),
        0.0 if is_sound else penalty,
        _deviance(beta @ design, outcome),
        _deviance(np.full(len(outcome), log_odds(outcome.mean())), outcome),
    )


def variance_inflation(centred: Array) -> Array:
    """1 / (1 − R²) of each row on the others. Exact copies give about 1e12."""
    unit = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    eigenvalues, vectors = np.linalg.eigh(unit @ unit.T)
    return (vectors**2 / np.maximum(eigenvalues, 1e-12)).sum(axis=1)


def log_odds(probability: float) -> float:
    return math.log(probability / (1 - probability))


def prevalence_offset(sample_share: float, true_share: float) -> float:
    """What to add to the intercept of a fit on a sample with too many landslides (King & Zeng 2001)."""
    return log_odds(true_share) - log_odds(sample_share)


def probability(z: Array) -> Array:
    with np.errstate(over="ignore"):
        odds_against = np.negative(z)
        np.exp(odds_against, out=odds_against)
    odds_against += 1
    return np.divide(1, odds_against, out=odds_against)


def _deviance(z: Array, outcome: Array) -> float:
    return float(2 * (np.logaddexp(0, z) - outcome * z).sum())


def _information(design: Array, fitted: Array, ridge: Array) -> Array:
    return (design * (fitted * (1 - fitted))) @ design.T + np.diag(ridge)


def _maximise(design: Array, outcome: Array, ridge: Array, pause: Callable[[], None]) -> tuple[Array, Array]:
    """Newton's method, halving any step that overshoots. Returns the estimate and the last full step."""

    def loss(beta: Array) -> float:
        return _deviance(beta @ design, outcome) + ridge @ beta**2

    beta = np.zeros(len(design))
    for _ in range(_MOST_STEPS):
        pause()
        fitted = probability(beta @ design)
        information = _information(design, fitted, ridge + 1e-12)
        step = np.linalg.solve(information, design @ (outcome - fitted) - ridge * beta)
        allowed = loss(beta) * (1 + 1e-12)
        beta = beta + next((step / 2**half for half in range(30) if loss(beta + step / 2**half) <= allowed), 0)
        if np.abs(step).max() < _SETTLED:
            break
    return beta, step


def _covariance(design: Array, outcome: Array, beta: Array, ridge: Array, clusters: Array) -> Array:
    fitted = probability(beta @ design)
    covariance = np.linalg.inv(_information(design, fitted, ridge))
    distinct, cluster_of = np.unique(clusters, return_inverse=True)
    if len(distinct) == len(clusters):
        return covariance
    scores = np.array([np.bincount(cluster_of, row * (outcome - fitted)) for row in design])
    return covariance @ (scores @ scores.T + np.diag(ridge)) @ covariance
