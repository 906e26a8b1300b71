"""How well a realisation reproduces the data, their histograms and the model."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.samples import Samples, side_by_side
from ..transforms.statistics import Relation, weighted_quantiles
from ..variography.model import Variogram
from .plan import DomainPlan, SimulationPlan

SHARES = np.linspace(0.005, 0.995, 100)
_MOST_LAGS, _MOST_CELLS = 12, 400_000


@dataclass(frozen=True, eq=False)
class Reproduction:
    """For each variable, or pair of them: quantiles at `SHARES`, moments and correlations of the
    grades (less any trend), and variograms of the scores at `lags` along each axis of the grid.

    `misfits` is the largest error at samples that lie at a cell's centre, or NaN if none does.
    """

    quantiles: np.ndarray
    means: np.ndarray
    variances: np.ndarray
    correlations: np.ndarray
    lags: tuple[np.ndarray, ...]
    variograms: tuple[np.ndarray, ...]
    misfits: np.ndarray


def largest_domain(plan: SimulationPlan) -> DomainPlan:
    """The domain that is checked."""
    return max(plan.domains, key=lambda domain: int(domain.wanted.sum()))


def reproduction(plan: SimulationPlan, values: np.ndarray, number: int = 0) -> Reproduction:
    """The statistics of one realisation, in the plan's largest domain."""
    domain, grid = largest_domain(plan), plan.grid
    cells = plan.cells_of(plan.domains.index(domain), number)
    values = np.where(cells, values, np.nan)
    values[0] -= 0 if plan.trend is None else plan.trend
    inside = values[:, cells if cells.any() else domain.wanted][:, :: 1 + cells.size // _MOST_CELLS]
    scores = np.array(
        [v.anamorphosis.to_scores(own) for v, own in zip(domain.variables, values)],
        dtype=np.float32,
    )
    variograms, misfits = [], []
    for axis, steps in enumerate(_steps(plan)):
        lined_up = np.moveaxis(scores, 3 - axis, 1).reshape(len(scores), grid.count[axis], -1)
        lined_up = lined_up[..., :: 1 + grid.cells // _MOST_CELLS]
        differences = (
            (lined_up[:, step:] - lined_up[:, :-step]).reshape(len(scores), -1) for step in steps
        )
        known = (d[:, ~np.isnan(d[0])] for d in differences)
        variograms.append(np.array([d @ d.T / (2 * d.shape[1] or np.nan) for d in known]))
    for variable, own in zip(domain.variables, values):
        places = variable.scores.supports.centres
        central = (np.abs(grid.to_cells(places) % 1 - 0.5)[:, : len(grid.size)] < 1e-6).all(axis=1)
        central &= grid.contains(places) & (plan.conditional and not plan.of_blocks)
        errors = np.abs(own.flat[grid.cell_of(places[central])] - variable.values[central])
        misfits.append(np.fmax.reduce(errors, initial=np.nan))
    moments = (
        np.quantile(inside, SHARES, axis=1).T,
        inside.mean(axis=1, dtype=float),
        inside.var(axis=1, dtype=float),
    )
    return Reproduction(
        *moments, _correlations(inside.T), _distances(plan), tuple(variograms), np.array(misfits)
    )


def reproduction_targets(plan: SimulationPlan) -> Reproduction:
    """What `reproduction` should be near: the declustered samples, and the model."""
    from ..variography.covariance import semivariance  # needs numba, unlike the rest

    domain, variograms = largest_domain(plan), []
    for axis, distances in zip(plan.grid.axes, _distances(plan)):
        lags = np.outer(distances, axis)
        terms = [
            np.ones(len(lags)),
            *(semivariance(Variogram(0.0, (s,)), lags) for s in domain.model.shapes),
        ]
        variograms.append(np.tensordot(np.transpose(terms), domain.model.sills, 1))
    variables = domain.variables
    means = np.array([np.average(v.values, weights=v.weights) for v in variables])
    variances = [
        np.average((v.values - mean) ** 2, weights=v.weights) for v, mean in zip(variables, means)
    ]
    quantiles = np.array([weighted_quantiles(v.values, v.weights, SHARES) for v in variables])
    rows = side_by_side([Samples(v.scores.traces, v.values, 1.0) for v in variables])[1]
    return Reproduction(
        quantiles,
        means,
        np.array(variances),
        _correlations(rows),
        _distances(plan),
        tuple(variograms),
        0 * means,
    )


def _steps(plan: SimulationPlan) -> list[np.ndarray]:
    return [
        np.unique(np.geomspace(1, max(count // 2, 1), _MOST_LAGS).round().astype(int))[: count - 1]
        for count in plan.grid.count
    ]


def _distances(plan: SimulationPlan) -> tuple[np.ndarray, ...]:
    return tuple(steps * size for steps, size in zip(_steps(plan), plan.grid.size))


def _correlations(rows: np.ndarray) -> np.ndarray:
    matrix = np.eye(rows.shape[1])
    for u, v in zip(*np.triu_indices(len(matrix), 1)):
        matrix[u, v] = matrix[v, u] = Relation.of(
            rows[:, u], rows[:, v], np.ones(len(rows))
        ).correlation
    return matrix
