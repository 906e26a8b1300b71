"""Sequential Gaussian simulation, with multiple grids (Tran, 1994).

A node's neighbours and weights depend on the path, and not on the values. So they are found in
parallel, for a stretch of the path at a time, and serve all the realisations that share the path.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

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


class Stretch(NamedTuple):
    """From the node `start` on: neighbours, and each model's weights and kriging deviation."""

    start: int
    indices: np.ndarray
    counts: np.ndarray
    weights: np.ndarray
    deviations: np.ndarray


def weights_along(
    path: np.ndarray,
    points: np.ndarray,
    known: np.ndarray,
    models: Sequence[Variogram],
    search: Search,
    ordinary: bool,
    threads: int | None,
    monitor: Monitor,
) -> Iterator[Stretch]:
    """Krige ``points[path]`` from the `known` ones and the earlier ones, which are numbered in that
    order. `points` lists near ones together.
    """
    if not len(path):
        return
    places, first = np.vstack([known, points[path]]), len(known)
    search = replace(search, min_samples=0, max_per_hole=0)
    covariances = {model: prepare(model) for model in models}
    indexed: dict[int, tuple[NeighbourFinder, dict[Variogram, System]]] = {}

    def end_of(start: int) -> int:
        length = np.clip(start, _SHORTEST_STRETCH, _LONGEST_STRETCH // len(models))
        return min(start + int(length), len(places))

    def index_up_to(stop: int) -> tuple[NeighbourFinder, dict[Variogram, System]]:
        supports = Supports.points(places[:stop])
        finder = NeighbourFinder(supports.centres, search, folds=np.arange(stop), earlier_only=True)
        group = DataGroup(supports, np.zeros(stop), finder)
        return finder, {model: System([group], own, ordinary) for model, own in covariances.items()}

    def weigh_stretch(start: int, stop: int) -> Stretch:
        (finder, systems), count = indexed.pop(stop), stop - start
        indices, counts = np.empty((count, finder.width), np.uint32), np.empty(count, np.int64)
        weights = np.empty((count, len(models), finder.width))
        deviations = np.empty((count, len(models)))
        nearby = np.argsort(path[start - first : stop - first])

        def weigh(offset: int) -> None:
            rows = nearby[offset : offset + _NODES_PER_TILE]
            targets = Supports.points(places[start + rows])
            near = finder.find(targets.centres, start + rows)
            indices[rows], counts[rows] = near.indices, near.counts
            solved = {
                m: weigh_nearby(s, targets, near, tabulated=False) for m, s in systems.items()
            }
            for column, model in enumerate(models):
                found = solved[model]
                weights[rows, column, : found.weights.shape[2]] = found.weights[:, 0]
                deviations[rows, column] = np.sqrt(found.variance(np.array(model.sill)))[:, 0]

        log = monitor.part((start - first) / len(path), (stop - first) / len(path))
        tasks: list[Callable[[], None]] = [
            partial(weigh, n) for n in range(0, count, _NODES_PER_TILE)
        ]
        if stop < len(places):  # The next stretch's tree is built while the other threads weigh.
            tasks.insert(0, lambda: indexed.update({end_of(stop): index_up_to(end_of(stop))}))
        list(map_tiles(lambda task: task(), tasks, log, threads))
        return Stretch(start, indices, counts, weights, deviations)

    start, indexed[end_of(first)] = first, index_up_to(end_of(first))
    while start < len(places):
        yield weigh_stretch(start, end_of(start))
        start = end_of(start)


def draw_stretch(stretch: Stretch, field: np.ndarray) -> None:
    """Replace the noise of one stretch by simulated values, in a field that `add_noise` began."""
    own = field[stretch.start : stretch.start + len(stretch.counts)]
    own *= stretch.deviations
    add_weighted(stretch.indices, stretch.counts, stretch.weights, 0, field, own)


def add_noise(field: np.ndarray, known: np.ndarray, key: Sequence[int]) -> None:
    """Fill eight columns with the known values, and then with standard normal noise."""
    field[: len(known)] = known
    np.random.default_rng(key).standard_normal(out=field[len(known) :])
