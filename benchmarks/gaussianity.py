"""Are Jazida's PPMT factors as Gaussian as the peer's? ``gaussianity.py BENCH_FOLDER``

The measure is Friedman's index along 2,000 random directions, computed here with SciPy.
"""

import sys

import boitata
import numpy as np
from scipy.special import eval_legendre, ndtr

from jazida.core import fit_ppmt

sys.path.insert(0, sys.argv[1])
import workloads


def indices(factors: np.ndarray) -> np.ndarray:
    directions = np.random.default_rng(5).normal(size=(2000, len(factors)))
    ranks = 2 * ndtr(directions / np.linalg.norm(directions, axis=1)[:, None] @ factors) - 1
    return sum((j + 0.5) * eval_legendre(j, ranks).mean(axis=1) ** 2 for j in range(1, 9))


grades = workloads.grades()
ours = indices(fit_ppmt(grades.T, iterations=100, until_gaussian=False)[1])
peers = indices(np.asarray(boitata.PPMT(iterations=100).fit_transform(grades)).T)
print(
    f"\nppmt: the projection index averages {ours.mean():.2g} and reaches {ours.max():.2g}; "
    f"boitata's, {peers.mean():.2g} and {peers.max():.2g}"
    + ("." if ours.mean() <= peers.mean() and ours.max() <= peers.max() else ": MISSED")
)
