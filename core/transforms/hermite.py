"""Anamorphosis by Hermite polynomials, with H1(y) = -y (Journel and Huijbregts, 1978)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import hermite_e

from ..errors import InputError

_SCORES = np.linspace(-6.0, 6.0, 24_001)
MOST_TERMS = 60


@dataclass(frozen=True)
class Hermite:
    """z = sum of ``coefficients[i] / i! * H_i(y)``, held level beyond the scores where it rises.

    >>> series = Hermite.of(np.array([1.0, 2, 3, 4, 10]), degree=9)
    >>> [round(psi, 6) for psi in series.coefficients[:4]], round(series.variance, 5)
    ([4.0, -2.732419, 1.178109, 1.294693], 9.00374)
    """

    coefficients: tuple[float, ...]

    @classmethod
    def of(cls, values: np.ndarray, weights: np.ndarray | None = None, degree: int = 9) -> Hermite:
        """The series of the weighted values' own step function."""
        from scipy.special import ndtri

        if not 1 <= degree <= MOST_TERMS:
            raise InputError(f"The degree of a Hermite series must be from 1 to {MOST_TERMS}.")
        order = np.argsort(values)
        shares = np.ones(len(values)) if weights is None else weights[order]
        shares, values = shares / shares.sum(), values[order]
        scores = ndtri(np.cumsum(shares)[:-1].clip(1e-15, 1 - 1e-15))
        steps = -np.diff(values) * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
        return cls(
            (float(shares @ values), *(steps @ hermite_e.hermevander(-scores, degree - 1)).tolist())
        )

    @property
    def variance(self) -> float:
        """The variance of the untruncated series."""
        return float(self.covariance(self, 1.0))

    def covariance(self, other: Hermite, correlation: float | np.ndarray) -> np.ndarray:
        """The covariance of two raw variables whose scores have this correlation."""
        pairs = zip(self.coefficients, other.coefficients)
        terms = [a * b / math.factorial(i) * (i > 0) for i, (a, b) in enumerate(pairs)]
        return np.asarray(np.polynomial.polynomial.polyval(correlation, terms))

    def correlation(self, other: Hermite, covariance: float | np.ndarray) -> np.ndarray:
        """The inverse of `covariance`; NaN where no correlation gives it."""
        grid = np.linspace(-1.0, 1.0, 20_001)
        rising = _rising_part(curve := self.covariance(other, grid))
        slack = 1e-9 * np.ptp(curve)
        reachable = (covariance >= curve[rising][0] - slack) & (
            covariance <= curve[rising][-1] + slack
        )
        return np.where(reachable, np.interp(covariance, curve[rising], grid[rising]), np.nan)

    def shrunk(self, support: float) -> Hermite:
        """The series of the discrete Gaussian model, for a coefficient of `support` up to 1."""
        return Hermite(tuple(psi * support**i for i, psi in enumerate(self.coefficients)))

    def at(self, scores: np.ndarray) -> np.ndarray:
        """The sum of the series, rising or not."""
        terms = [psi / math.factorial(i) for i, psi in enumerate(self.coefficients)]
        return np.asarray(hermite_e.hermeval(-scores, np.array(terms, dtype=float)))

    @cached_property
    def table(self) -> tuple[np.ndarray, np.ndarray]:
        """Close scores and their values, over the interval around 0 on which the series rises."""
        rising = _rising_part(values := self.at(_SCORES))
        return _SCORES[rising], values[rising]

    def to_scores(self, values: np.ndarray) -> np.ndarray:
        """The scores of values; those beyond the rising part get its ends."""
        return np.interp(values, *self.table[::-1])

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        """The values of scores."""
        return np.interp(scores, *self.table)


def _rising_part(curve: np.ndarray) -> slice:
    middle, falls = len(curve) // 2, np.flatnonzero(np.diff(curve) <= 0)
    start = falls[falls < middle].max(initial=-1) + 1
    stop = falls[falls >= middle].min(initial=len(curve) - 1)
    return slice(start, stop + 1)
