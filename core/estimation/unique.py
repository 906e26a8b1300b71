"""Kriging weights in a unique, or global, neighbourhood: one system, factorised once."""

from __future__ import annotations

import numpy as np
from scipy.linalg import cho_solve
from scipy.linalg.lapack import dpstrf

from ..data.supports import Supports
from ..execution.capacity import require_memory
from ..variography.covariance import average_covariance
from ..variography.model import Variogram
from .solver import REDUNDANT
from .weights import Weights, remove_negative


class UniqueNeighbourhood:
    """Weighs all the samples for every target. Threads may share it.

    One large matrix is LAPACK's work. Its pivoted Cholesky leaves out redundant samples, as
    `solve_batch` does for small systems.
    """

    def __init__(
        self,
        samples: Supports,
        model: Variogram,
        template: np.ndarray,
        ordinary: bool,
        positive: bool,
    ) -> None:
        self.width = count = len(samples)
        what = f"A global neighbourhood of {count:,} samples"
        require_memory(32.0 * count**2, what, "Lower the maximum number of samples.")
        self._samples, self._model, self._template = samples, model, template
        self._ordinary, self._positive = ordinary, positive
        matrix = average_covariance(model, samples, samples)
        factor, pivots, rank, _ = dpstrf(matrix, tol=REDUNDANT * model.sill, lower=1)
        self._kept = pivots[:rank] - 1
        self._factor = np.asfortranarray(np.tril(factor[:rank, :rank]))
        self._of_mean = self._solve(np.ones((1, rank)))[0]

    def weigh(self, targets: Supports) -> Weights:
        """The weights of all samples, for each target."""
        to_targets = average_covariance(self._model, targets, self._samples, self._template)
        to_targets = np.ascontiguousarray(to_targets[:, self._kept])
        weights, lagrange = self._solve(to_targets), np.zeros(len(targets))
        if self._ordinary:
            lagrange = (weights.sum(axis=1) - 1.0) / self._of_mean.sum()
            weights -= lagrange[:, None] * self._of_mean
        if self._positive:
            for row, covariances in zip(weights, to_targets):
                remove_negative(row, covariances)
        covariance = np.einsum("ij,ij->i", weights, to_targets)
        spread = (
            np.square(weights @ self._factor).sum(1) if self._positive else covariance - lagrange
        )
        return Weights(
            np.tile(self._kept.astype(np.uint32), (len(targets), 1)),
            np.full(len(targets), len(self._kept), np.int64),
            np.ones(len(targets), np.int64),
            weights,
            covariance,
            spread,
            np.full(len(targets), len(self._kept) < self.width),
        )

    def _solve(self, rows: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(cho_solve((self._factor, True), rows.T, check_finite=False).T)
