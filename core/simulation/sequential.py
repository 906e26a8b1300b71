"""Sequential Gaussian simulation, with multiple grids (Tran, 1994).

A node's neighbours and weights depend on the path, and not on the values. So they are found in
parallel, for a stretch of the path at a time, and serve all the realisations that share the path.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..data.supports import Supports
from ..estimation.moving import weigh_nearby
from ..estimation.neighbours import NeighbourFinder
from ..estimation.search import Search
from ..estimation.system import DataGroup, System
from ..execution.monitor import Monitor
from ..execution.threads import map_tiles
from ..variography.model import Variogram
from ..variography.prepared import prepare
from .conditioning import add_weighted

REALISATIONS_PER_PATH = 32
_SHORTEST_STRETCH, _LONGEST_STRETCH, _NODES_PER_TILE = 512, 500_000, 4096


def random_path(cells: Sequence[np.ndarray], grids: int, random: np.random.Generator) -> np.ndarray:
    """A random order of the k, j, i of cells, in which the coarser grids come first."""
    together = cells[0] | cells[1] | cells[2] | 2 ** (grids - 1)
    return np.argsort(random.uniform(size=len(together)) - (together & -together), kind="stable")


def simulate_along(
    path: np.ndarray,
    points: np.ndarray,
    known: np.ndarray,
    fields: np.ndarray,
    model: Variogram,
    search: Search,
    ordinary: bool,
    threads: int | None,
    monitor: Monitor,
) -> None:
    """Simulate ``points[path]`` after the `known` ones. `points` lists near ones together.

    `fields` has a block of eight columns for each batch. Its rows hold the known values and then
    standard normal noise, which is replaced by the simulated values in the order of the path.
    """
    places, first = np.vstack([known, points[path]]), len(known)
    search, covariance = replace(search, min_samples=0, max_per_hole=0), prepare(model)

    def simulate_stretch(start: int, stop: int) -> None:
        supports, ranks = Supports.points(places[:stop]), np.arange(stop)
        finder = NeighbourFinder(supports.centres, search, folds=ranks, earlier_only=True)
        system = System([DataGroup(supports, np.zeros(stop), finder)], covariance, ordinary)
        indices, weights = (
            np.empty((stop - start, finder.width), np.uint32),
            np.empty((stop - start, 1, finder.width)),
        )
        counts, deviations = np.empty(stop - start, np.int64), np.empty((stop - start, 1))
        nearby = np.argsort(path[start - first : stop - first])

        def weigh(offset: int) -> None:
            rows = nearby[offset : offset + _NODES_PER_TILE]
            targets = Supports.points(places[start + rows])
            found = weigh_nearby(
                system, targets, finder.find(targets.centres, start + rows), tabulated=False
            )
            indices[rows], counts[rows] = found.indices, found.counts
            weights[rows, :, : found.weights.shape[2]] = found.weights
            deviations[rows] = np.sqrt(found.variance(np.array(model.sill)))

        def draw(field: np.ndarray) -> None:
            field[start:stop] *= deviations
            add_weighted(indices, counts, weights, 0, field, field[start:stop])

        log = monitor.part((start - first) / len(path), (stop - first) / len(path))
        list(map_tiles(weigh, range(0, stop - start, _NODES_PER_TILE), log, threads))
        list(map_tiles(draw, list(fields), log.part(1, 1), threads))

    start = first
    while start < len(places):
        stop = min(start + int(np.clip(start, _SHORTEST_STRETCH, _LONGEST_STRETCH)), len(places))
        simulate_stretch(start, stop)
        start = stop


def add_noise(field: np.ndarray, known: np.ndarray, key: Sequence[int]) -> None:
    """Fill one batch of the `fields` of `simulate_along`."""
    field[: len(known)] = known[:, None]
    np.random.default_rng(key).standard_normal(out=field[len(known) :])
