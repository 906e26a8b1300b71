"""Models of normal scores: with a sill of 1, or worked out from the model of the grades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.ellipsoid import Ellipsoid
from ..data.text import significant
from ..execution.monitor import Monitor
from ..transforms.anamorphosis import Anamorphosis, as_series
from ..variography.coregionalisation import Coregionalisation
from ..variography.covariance import semivariance
from ..variography.model import Variogram


def with_unit_sill(model: Coregionalisation) -> Coregionalisation:
    """A fitted model, made to level off at 1.

    One variable's longest structure takes up the difference and keeps its slope, since the short
    lags are the best known. Several variables are rescaled, which keeps their model valid.
    """
    sills, total = model.sills.copy(), np.diagonal(model.sills.sum(axis=0))
    ratio = 1 + (1 - total[0]) / sills[-1, 0, 0] if model.shapes and model.variables == 1 else 0.0
    if not 0.3 < ratio < 2:
        return replace(model, sills=sills / np.sqrt(np.outer(total, total))).repaired()
    last = model.shapes[-1]
    sills[-1] = round(1 - sills[:-1].sum(), 6)
    ellipsoid = Ellipsoid(
        tuple(significant(r * min(ratio, 1.0)) for r in last.ellipsoid.ranges),
        last.ellipsoid.angles,
    )
    return Coregionalisation(sills, (*model.shapes[:-1], replace(last, ellipsoid=ellipsoid)))


def from_raw(
    model: Coregionalisation, laws: Sequence[Anamorphosis], monitor: Monitor
) -> Coregionalisation:
    """Convert the grades' correlations lag by lag, and fit the same structures to the result.

    Only the shape of the given model matters: it is scaled to the variance of each anamorphosis.
    """
    series = [as_series(law) for law in laws]
    reaches = [
        e.axes * np.minimum(e.ranges, 1e9)[:, None] for e in (s.ellipsoid for s in model.shapes)
    ]
    lags = np.vstack(
        [np.eye(3), *(share * axes for axes in reaches for share in np.linspace(0.01, 1.2, 15))]
    )
    shapes = [1 - semivariance(Variogram(0.0, (shape,)), lags) for shape in model.shapes]
    design = np.vstack(
        [100.0 * np.ones(len(model.sills)), np.column_stack([np.zeros(len(lags)), *shapes])]
    )
    scale = np.sqrt([s.variance for s in series] / np.diagonal(model.sills.sum(axis=0)))
    sills = np.zeros_like(model.sills)
    for u, v in zip(*np.triu_indices(model.variables)):
        raw = (
            np.r_[model.sills[:, u, v].sum(), design[1:] @ model.sills[:, u, v]]
            * scale[u]
            * scale[v]
        )
        correlations = series[u].correlation(series[v], raw)
        if np.isnan(correlations).any():
            monitor.warn(
                "No Gaussian correlation gives the model's with these histograms; ±1 is used."
            )
        target = (
            np.where(np.isnan(correlations), np.sign(raw), correlations)
            * np.r_[100.0, np.ones(len(lags))]
        )
        sills[:, u, v] = sills[:, v, u] = np.linalg.lstsq(design, target, rcond=None)[0]
    for u in range(model.variables):
        sills[:, u, u] = sills[:, u, u].clip(0) / sills[:, u, u].clip(0).sum()
    return Coregionalisation(sills, model.shapes).repaired()
