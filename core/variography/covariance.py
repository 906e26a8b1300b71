"""The covariance evaluator: the mean of C over all pairs of nodes of two supports."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..data.supports import COINCIDENT, Supports
from ..execution.jit import inlined, kernel, signed, subkernel
from ..execution.lanes import WIDTH, Lanes, fma, if_less, load, spread, sqrt, store
from ..execution.scratch import aligned
from .model import Structure, Variogram
from .shapes import CODES, correlation

POINT = np.zeros((1, 3))
_X, _Y, _Z, _SUM = range(4)


class Covariance(NamedTuple):
    """A model as kernels read it.

    Structures whose ellipsoids differ only in size share a frame, and so one square root.
    Frame f maps a lag to its unit sphere and serves the structures from ``firsts[f]`` on.
    `templates` holds, in each frame, the offsets that turn a node into a discretised block.
    """

    nugget: float
    frames: np.ndarray
    templates: np.ndarray
    firsts: np.ndarray
    codes: np.ndarray
    sills: np.ndarray
    scales: np.ndarray


def prepare(model: Variogram, template: np.ndarray = POINT) -> Covariance:
    """Lay a model out for kernels. A template of several points is a block, and has no nugget."""
    groups: dict[tuple[float, ...], list[Structure]] = {}
    for structure in model.structures:
        shape = structure.ellipsoid.matrix * _size(structure)
        groups.setdefault(tuple(np.round(shape, 14).flat), []).append(structure)
    ordered = [(s, group[0]) for group in groups.values() for s in group]
    frames = np.array([group[0].ellipsoid.matrix for group in groups.values()]).reshape(-1, 3, 3)
    return Covariance(
        float(model.nugget) if len(template) == 1 else 0.0,
        frames,
        np.ascontiguousarray(np.einsum("fij,tj->fti", frames, template)),
        np.cumsum([0] + [len(group) for group in groups.values()], dtype=np.int64),
        np.array([CODES[s.kind] for s, _ in ordered], dtype=np.int64),
        np.array([s.sill for s, _ in ordered], dtype=np.float64),
        np.array([_size(first) / _size(s) for s, first in ordered], dtype=np.float64),
    )


def _size(structure: Structure) -> float:
    return min(*structure.ellipsoid.ranges, 1e300)


def average_covariance(
    model: Variogram, rows: Supports, columns: Supports, template: np.ndarray = POINT
) -> np.ndarray:
    """The matrix of average covariances between two lists of supports.

    With a `template`, each node of `rows` stands for a block of those offsets.

    >>> line = Supports(np.array([[0.0, 0, 0], [0, 0, 1]]), np.array([0, 2]), np.zeros((1, 3)))
    >>> average_covariance(Variogram.parse("1 nug"), line, line).tolist()
    [[0.5]]
    """
    matrix = np.empty((len(rows), len(columns)))
    packed = packing_space(len(columns.nodes))
    everyone = np.arange(len(columns), dtype=np.uint32)
    first, second = (rows.nodes, rows.offsets), (columns.nodes, columns.offsets)
    _fill_matrix(prepare(model, template), first, second, everyone, packed, matrix)
    return matrix


def block_variance(model: Variogram, template: np.ndarray) -> float:
    """The average covariance of a point or a discretised block with itself."""
    block = Supports(template, np.array([0, len(template)], dtype=np.int64), POINT)
    return float(average_covariance(model, Supports.points(POINT), block, template)[0, 0])


def semivariance(model: Variogram, lags: ArrayLike) -> np.ndarray:
    """The point variogram at rows of (dx, dy, dz).

    >>> semivariance(Variogram.parse("1 sph(10)"), [[5, 0, 0], [0, 20, 0]]).tolist()
    [0.6875, 1.0]
    """
    return model.sill - average_covariance(model, Supports.points(POINT), Supports.points(lags))[0]


def packing_space(nodes: int) -> np.ndarray:
    """The scratch array that `covariances_to` needs for columns of that many nodes in all."""
    return aligned(4, nodes)


Nodes = tuple[np.ndarray, np.ndarray]
"""The nodes and offsets of `Supports`, as kernels take them."""


@kernel
def _fill_matrix(
    model: Covariance,
    rows: Nodes,
    columns: Nodes,
    chosen: np.ndarray,
    packed: np.ndarray,
    matrix: np.ndarray,
) -> None:
    for row in range(len(matrix)):
        covariances_to(model, rows, row, columns, chosen, packed, matrix[row])


@subkernel
def covariances_to(
    model: Covariance,
    rows: Nodes,
    row: int,
    columns: Nodes,
    chosen: np.ndarray,
    packed: np.ndarray,
    result: np.ndarray,
) -> None:
    """Write the average covariance of one support of `rows` with each of the `chosen` columns."""
    nodes, offsets = columns
    count = np.uint64(0)
    for column in chosen:
        for node in range(np.uint64(offsets[column]), np.uint64(offsets[column + 1])):
            packed[_X, count] = nodes[node, 0]
            packed[_Y, count] = nodes[node, 1]
            packed[_Z, count] = nodes[node, 2]
            count += np.uint64(1)

    own = rows[0][rows[1][row] : rows[1][row + 1]]
    width = packed.shape[1]
    share = 1.0 / len(own)
    for start in range(0, signed(count), WIDTH):
        x, y = load(packed, _X * width + start), load(packed, _Y * width + start)
        z = load(packed, _Z * width + start)
        total = spread(0.0)
        for node in range(len(own)):
            total = total + _at_lag(model, x - own[node, 0], y - own[node, 1], z - own[node, 2])
        store(packed, _SUM * width + start, total * share)

    if count == len(chosen):
        for place in range(len(chosen)):
            result[place] = packed[_SUM, place]
        return
    first = np.uint64(0)
    for place in range(len(chosen)):
        size = np.uint64(offsets[chosen[place] + 1] - offsets[chosen[place]])
        summed = 0.0
        for node in range(first, first + size):
            summed += packed[_SUM, node]
        result[place] = summed / size
        first += size


@inlined
def _at_lag(model: Covariance, dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    """The covariance at eight lags, averaged over the template."""
    frames, templates = model.frames, model.templates
    total = spread(0.0)
    for f in range(len(frames)):
        u = fma(dx, frames[f, 0, 0], fma(dy, frames[f, 0, 1], dz * frames[f, 0, 2]))
        v = fma(dx, frames[f, 1, 0], fma(dy, frames[f, 1, 1], dz * frames[f, 1, 2]))
        w = fma(dx, frames[f, 2, 0], fma(dy, frames[f, 2, 1], dz * frames[f, 2, 2]))
        first, last = np.uint64(model.firsts[f]), np.uint64(model.firsts[f + 1])
        for t in range(templates.shape[1]):
            a, b, c = u - templates[f, t, 0], v - templates[f, t, 1], w - templates[f, t, 2]
            r = sqrt(fma(a, a, fma(b, b, c * c)))
            for s in range(first, last):
                total = fma(correlation(model.codes[s], r * model.scales[s]), model.sills[s], total)
    nugget = if_less(fma(dx, dx, fma(dy, dy, dz * dz)), COINCIDENT**2, model.nugget, 0.0)
    return fma(total, 1.0 / templates.shape[1], nugget)
