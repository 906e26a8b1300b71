"""An automatic variogram: a nugget and two spherical structures, isotropic in plan."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize, nnls
from scipy.spatial import cKDTree

from ..data.ellipsoid import Ellipsoid
from ..data.samples import Samples
from ..data.text import significant
from ..errors import InputError
from ..execution.monitor import LOGGING, Monitor
from .covariance import semivariance
from .fitted import FitCurve, FittedVariogram
from .model import Structure, Variogram

FEWEST_SAMPLES = 10
_CLASSES = 14


def fit_variogram(samples: Samples, monitor: Monitor = LOGGING) -> FittedVariogram:
    """Fit by weighted least squares to pairs classed by horizontal and vertical distance."""
    if len(samples) < FEWEST_SAMPLES or np.ptp(samples.values) == 0:
        raise InputError(
            f"A variogram cannot be fitted to fewer than {FEWEST_SAMPLES} samples or to a "
            "constant field. Give a model."
        )
    points, values = samples.supports.centres, samples.values
    some = np.arange(0, len(points), max(1, len(points) // 1500))
    near = cKDTree(points).query(points[some], k=min(17, len(points)))[1][:, 1:]
    far = np.triu_indices(len(some), 1)
    a, b = np.r_[np.repeat(some, near.shape[1]), some[far[0]]], np.r_[near.ravel(), some[far[1]]]
    lags = np.column_stack(
        [np.hypot(*(points[a] - points[b])[:, :2].T), points[a, 2] - points[b, 2]]
    )
    lags, halves = np.abs(lags), (values[a] - values[b]) ** 2 / 2
    reach = np.maximum(lags.max(axis=0) / 2.5, 1e-9)
    kept = (lags <= reach).all(axis=1)
    classes = np.floor(np.sqrt(lags[kept] / reach) * (_CLASSES - 1e-9)).astype(int)
    found, members, pairs = np.unique(
        classes @ [_CLASSES, 1], return_inverse=True, return_counts=True
    )
    across, up, gamma = (np.bincount(members, c) / pairs for c in (*lags[kept].T, halves[kept]))
    # The correlogram: dividing by each class's own variance undoes the clustering of high grades.
    mean, square = (
        np.bincount(members, (v[a] + v[b])[kept] / 2) / pairs for v in (values, values**2)
    )
    gamma *= values.var() / np.maximum(square - mean**2, 1e-9 * values.var())
    vectors = np.column_stack([across, 0 * across, up])
    weights = np.sqrt(np.minimum(pairs, 500)) / (1 + found // _CLASSES + found % _CLASSES)

    def solve(logs: np.ndarray) -> tuple[list[Ellipsoid], np.ndarray, np.ndarray, float]:
        sizes = np.exp(np.clip(logs.reshape(2, 2), -5, 0.7)) * reach
        sizes[:, 1] = sizes[:, 1] if reach[1] > 1e-9 else sizes[:, 0]
        shapes = [
            Ellipsoid((significant(h, 9), significant(h, 9), significant(v, 9))) for h, v in sizes
        ]
        units = [semivariance(Variogram(0, (Structure("sph", 1, e),)), vectors) for e in shapes]
        design = np.column_stack([np.ones(len(gamma)), *units])
        sills, misfit = nnls(design * weights[:, None], gamma * weights)
        return shapes, sills, design @ sills, misfit / values.var()

    starts = ([-2.0, -2.0, -0.5, -0.5], [-3.0, -3.0, -1.5, -1.5])
    trials = [minimize(lambda x: solve(x)[3], start, method="Nelder-Mead") for start in starts]
    shapes, sills, fitted, _ = solve(min(trials, key=lambda trial: trial.fun).x)
    structures = tuple(
        Structure("sph", significant(sill), Ellipsoid(tuple(map(significant, shape.ranges))))
        for sill, shape in zip(sills[1:], shapes)
        if sill > 0
    )
    nugget = significant(sills[0] / np.mean(1 / samples.supports.sizes))
    curves = tuple(
        FitCurve(name, distances[rows], gamma[rows], pairs[rows], fitted[rows])
        for name, distances, rows in (
            ("Horizontal", across, found % _CLASSES == 0),
            ("Vertical", up, found < _CLASSES),
        )
        if rows.sum() > 1
    )
    return FittedVariogram(Variogram(nugget, structures), curves)
