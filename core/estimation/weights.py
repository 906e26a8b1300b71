"""Kriging weights and what follows from them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..execution.jit import kernel


class Weights(NamedTuple):
    """Target t gives ``weights[t, i]`` to its sample ``indices[t, i]``, for i < ``counts[t]``.

    With w the weights, K the samples' covariances and k theirs with the target, `covariance` is
    w'k (the estimate's with the truth) and `spread` is w'Kw (the estimate's own variance).
    `passes` is 0 where there were too few samples; `singular` marks a redundant sample.
    """

    indices: np.ndarray
    counts: np.ndarray
    passes: np.ndarray
    weights: np.ndarray
    covariance: np.ndarray
    spread: np.ndarray
    singular: np.ndarray

    def apply(self, values: np.ndarray) -> np.ndarray:
        """The weighted sum of the samples' values, for each target."""
        sums = np.empty(len(self.counts))
        _weighted_sums(self.indices, self.counts, self.weights, values, sums)
        return sums


@kernel
def _weighted_sums(
    indices: np.ndarray,
    counts: np.ndarray,
    weights: np.ndarray,
    values: np.ndarray,
    sums: np.ndarray,
) -> None:
    for target in range(len(counts)):
        total = 0.0
        for i in range(counts[target]):
            total += weights[target, i] * values[indices[target, i]]
        sums[target] = total


@kernel
def remove_negative(weights: np.ndarray, covariances: np.ndarray) -> bool:
    """Correct one target's weights as Deutsch (1996) does; say whether any was negative.

    Negative weights become 0, and so do weights below their mean size on samples that are less
    correlated with the target than theirs are on average. The rest are scaled to the same sum.
    """
    negatives, magnitude, covariance, total, largest = 0, 0.0, 0.0, 0.0, 0.0
    for i in range(len(weights)):
        total, largest = total + weights[i], max(largest, weights[i])
        if weights[i] < -1e-12:
            negatives += 1
            magnitude -= weights[i]
            covariance += covariances[i]
    if negatives == 0:
        return False
    slight, remote, kept = min(magnitude / negatives, largest), covariance / negatives, 0.0
    for i in range(len(weights)):
        if weights[i] < 0.0 or (weights[i] < slight and covariances[i] < remote):
            weights[i] = 0.0
        kept += weights[i]
    scale = max(total, 0.0) / kept if kept > 0.0 else 0.0
    for i in range(len(weights)):
        weights[i] *= scale
    return True
