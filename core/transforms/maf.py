"""Minimum/maximum autocorrelation factors (Switzer and Green, 1984)."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError

_NEIGHBOURS, _MOST_ANCHORS = 2, 2000


def maf_rotation(factors: np.ndarray, places: np.ndarray, lag: float | None) -> np.ndarray:
    """The rotation that makes sphered factors' variogram matrix diagonal, smoothest first.

    The pairs are half to one and a half `lag` apart, or else each sample's two nearest.
    """
    tree = cKDTree(places)
    matrix, pairs = np.zeros((len(factors), len(factors))), 0
    if lag is None:
        for near in tree.query(places, _NEIGHBOURS + 1)[1].T[1:]:
            steps = factors - factors[:, near]
            matrix, pairs = matrix + steps @ steps.T, pairs + len(near)
    else:
        for anchor in range(0, len(places), 1 + len(places) // _MOST_ANCHORS):
            near = np.array(tree.query_ball_point(places[anchor], 1.5 * lag))
            near = near[np.linalg.norm(places[near] - places[anchor], axis=1) > 0.5 * lag]
            steps = factors[:, near] - factors[:, [anchor]]
            matrix, pairs = matrix + steps @ steps.T, pairs + len(near)
        if pairs < 10 * len(factors):
            raise InputError(f"Too few samples are about {lag:g} apart. Change the lag of MAF.")
    axes = np.linalg.eigh(matrix)[1].T
    return np.asarray(axes * np.sign(axes[np.arange(len(axes)), abs(axes).argmax(axis=1)])[:, None])
