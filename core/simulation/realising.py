"""Running a plan, a few realisations at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from scipy.spatial import cKDTree

from ..data.grid import Grid
from ..data.supports import COINCIDENT
from ..errors import InputError
from ..estimation.moving import weigh_targets
from ..estimation.system import DataGroup, System
from ..execution.jit import announce_compilation
from ..execution.lanes import WIDTH
from ..execution.monitor import LOGGING, Monitor
from ..execution.threads import map_tiles
from ..transforms.anamorphosis import Standardised
from ..transforms.lookup import Lookup
from ..variography.prepared import prepare
from .conditioning import Conditioner
from .fields import FieldGenerator
from .plan import DomainPlan, SimulationPlan
from .sequential import REALISATIONS_PER_PATH, add_noise, draw_stretch, random_path, weights_along

_POINTS_PER_WINDOW = 2048
_PATHS, _NOISE = 1, 2


def realisations(
    plan: SimulationPlan,
    numbers: int | Iterable[int],
    seed: int = 1,
    threads: int | None = None,
    monitor: Monitor = LOGGING,
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each number, from 0, with a float32 array of variables by cells; NaN in skipped cells.

    `numbers` is a count, or lists the realisations. Each depends on the seed and its number alone.

    >>> from jazida.core import Samples, Variogram, plan_simulation
    >>> samples = Samples.points([[0.5, 0.5], [2.5, 0.5], [7, 3]], [1, 4, 9])
    >>> plan = plan_simulation(samples, Grid((0, 0), (1, 1), (4, 1)), Variogram.parse("1 sph(5)"))
    >>> [values.ravel()[[0, 2]].round(5).tolist() for _, values in realisations(plan, 2)]
    [[1.0, 4.0], [1.0, 4.0]]
    """
    sequential = plan.engine.method == "sequential"
    groups = in_groups(numbers, REALISATIONS_PER_PATH if sequential else WIDTH, seed)
    announce_compilation(weigh_targets, monitor)
    kind = _Sequential if sequential else _Conditioned
    makers = [
        kind(plan, domain, [seed, place], threads, monitor)
        for place, domain in enumerate(plan.domains)
    ]
    spans = np.linspace(0, 1, len(groups) * len(makers) + 1).tolist()

    def assemble(made: list[Sequence[np.ndarray]], batches: list[int], number: int) -> np.ndarray:
        values = np.full((len(plan.domains[0].variables), plan.grid.cells), np.nan, np.float32)
        for place, (maker, scores) in enumerate(zip(makers, made)):
            own = scores[batches.index(number // WIDTH)][..., number % WIDTH]
            maker.fill(values, own, plan.cells_of(place, number))
        values[0] += 0 if plan.trend is None else plan.trend.ravel()
        if plan.limits:
            np.clip(values[0], plan.limits[0], plan.limits[1], out=values[0])
        return values.reshape(-1, *plan.grid.shape)

    for done, group in enumerate(groups):
        batches, first = sorted({number // WIDTH for number in group}), done * len(makers)
        made = [
            maker.scores(batches, monitor.part(*spans[first + n : first + n + 2]))
            for n, maker in enumerate(makers)
        ]
        log = monitor.part(spans[first + len(makers)], spans[first + len(makers)])
        yield from zip(group, map_tiles(partial(assemble, made, batches), group, log, threads))
        del made


class _Maker:
    """A domain's points, in compact windows and block by block, and which of them hold a sample."""

    def __init__(
        self, plan: SimulationPlan, domain: DomainPlan, key: list[int], threads: int | None
    ) -> None:
        self.domain, self._engine, self._key, self._threads = domain, plan.engine, key, threads
        parts = np.array((*plan.parts, 1)[2::-1])
        self._blocks, self._per_block = (
            in_windows(plan.grid, domain.wanted, parts.prod()),
            int(parts.prod()),
        )
        corners, within = (
            np.unravel_index(self._blocks, plan.grid.shape),
            np.indices(tuple(parts)).reshape(3, -1),
        )
        self._cells = [
            (n * corner[:, None] + offset).ravel()
            for n, corner, offset in zip(parts, corners, within)
        ]
        laws = [variable.anamorphosis for variable in domain.variables]
        self._back_transforms = [
            law.from_scores if isinstance(law, Standardised) else Lookup(*law.table) for law in laws
        ]
        self._grid = plan.points
        self._points = self._grid.to_world(*(index + 0.5 for index in self._cells[::-1]))
        self._data = [variable.scores for variable in domain.variables] if plan.conditional else []

    def fill(self, values: np.ndarray, scores: np.ndarray, cells: np.ndarray) -> None:
        """Back-transform one realisation's scores, and average them in the blocks among `cells`."""
        used = cells.reshape(-1)[self._blocks]
        blocks = self._blocks[used]
        for row, back, own in zip(values, self._back_transforms, scores):
            row[blocks] = back(own).reshape(-1, self._per_block).mean(axis=1)[used]

    def scores(self, batches: Sequence[int], monitor: Monitor) -> Sequence[np.ndarray]:
        """For each batch, an array of variables by points by eight realisations."""
        raise NotImplementedError

    def _coincident(self, places: np.ndarray) -> np.ndarray:
        """The point at each place, or -1."""
        near = np.flatnonzero(
            np.isin(np.ravel_multi_index(self._cells, self._grid.shape), self._grid.cell_of(places))
        )
        return np.append(near, -1)[
            cKDTree(self._points[near]).query(places, distance_upper_bound=COINCIDENT)[1]
        ]


class _Conditioned(_Maker):
    """Unconditional fields at the points and the samples, and then one conditioning step."""

    def __init__(
        self,
        plan: SimulationPlan,
        domain: DomainPlan,
        key: list[int],
        threads: int | None,
        monitor: Monitor,
    ) -> None:
        super().__init__(plan, domain, key, threads)
        places = np.vstack(
            [np.zeros((0, 3)), *(samples.supports.centres for samples in self._data)]
        )
        distinct, which = np.unique(places, return_inverse=True, axis=0)
        rows, count = self._coincident(distinct), len(self._points)
        everywhere = np.vstack([self._points, distinct[rows < 0]])
        rows[rows < 0] = np.arange(count, len(everywhere))
        self._rows = np.split(
            rows[which.ravel()], np.cumsum([len(samples) for samples in self._data])
        )
        self._generator = FieldGenerator(
            domain.model, everywhere, plan.engine, self._grid, count, threads
        )
        monitor.info(f"Simulating {count:,} points by {self._generator.description}.")

        together, every = not plan.engine.separate, list(range(len(self._data)))
        self._conditioners = []
        for members in [every] if together and every else [[v] for v in every]:
            groups = [
                DataGroup.of(self._data[v], domain.variables[v].search, n)
                for n, v in enumerate(members)
            ]
            model = prepare(domain.model if together else domain.model.direct(members[0]))
            system = System(groups, model, plan.engine.ordinary)
            self._conditioners.append((members, Conditioner(system, self._points, threads)))

    def scores(self, batches: Sequence[int], monitor: Monitor) -> Sequence[np.ndarray]:
        fields = self._generator.batch([*self._key, *batches], monitor.part(0.0, 0.6))
        steps = np.linspace(0.6, 1.0, len(self._conditioners) + 1).tolist()
        for done, (members, conditioner) in enumerate(self._conditioners):
            residuals = np.vstack(
                [self._data[v].values[:, None] - fields[v, self._rows[v]] for v in members]
            )
            conditioner.add(
                residuals,
                fields[members[0] : members[-1] + 1],
                monitor.part(*steps[done : done + 2]),
            )
        return [fields[:, : len(self._points)]]


class _Sequential(_Maker):
    """A random path through the points that hold no sample."""

    def __init__(
        self,
        plan: SimulationPlan,
        domain: DomainPlan,
        key: list[int],
        threads: int | None,
        monitor: Monitor,
    ) -> None:
        super().__init__(plan, domain, key, threads)
        self._known = self._data[0].supports.centres if self._data else np.zeros((0, 3))
        self._values = self._data[0].values if self._data else np.zeros(0)
        self._held = self._coincident(self._known)
        monitor.info(f"Simulating {len(self._points):,} points sequentially.")

    def scores(self, batches: Sequence[int], monitor: Monitor) -> Sequence[np.ndarray]:
        random = np.random.default_rng(
            [*self._key, _PATHS, batches[0] * WIDTH // REALISATIONS_PER_PATH]
        )
        path = random_path(self._cells, self._engine.multiple_grids, random)
        path = path[~np.isin(path, self._held)]
        fields = np.empty((len(batches), len(self._known) + len(path), WIDTH))

        def start(place: int) -> None:
            add_noise(fields[place], self._values, [*self._key, _NOISE, batches[place]])

        list(map_tiles(start, range(len(fields)), monitor.part(0, 0), self._threads))
        rules = (
            [self.domain.model.direct(0)],
            self.domain.variables[0].search,
            self._engine.ordinary,
        )
        for stretch in weights_along(
            path, self._points, self._known, *rules, self._threads, monitor
        ):
            list(map_tiles(partial(draw_stretch, stretch), list(fields), Monitor(), self._threads))
        rows = np.empty(len(self._points), np.int64)
        rows[path], rows[self._held[self._held >= 0]] = (
            len(self._known) + np.arange(len(path)),
            np.flatnonzero(self._held >= 0),
        )

        def reorder(field: np.ndarray) -> None:
            field[: len(rows)] = field.take(rows, axis=0)

        list(map_tiles(reorder, list(fields), monitor.part(1, 1), self._threads))
        return list(fields[:, None, : len(rows)])


def in_groups(numbers: int | Iterable[int], size: int, seed: int) -> list[list[int]]:
    """The numbers of realisations, in the groups that are made together."""
    if seed < 0:
        raise InputError("The seed must be 0 or more.")
    numbers = sorted(set(range(numbers) if isinstance(numbers, int) else numbers))
    return [list(group) for _, group in groupby(numbers, lambda number: number // size)]


def in_windows(grid: Grid, wanted: np.ndarray, points_each: int = 1) -> np.ndarray:
    """The flat indices of the wanted cells, with near ones together."""
    found = []
    for window in grid.windows(max(1, _POINTS_PER_WINDOW // points_each)):
        places = [index + part.start for index, part in zip(np.nonzero(wanted[window]), window)]
        found.append(np.ravel_multi_index(places, grid.shape))
    return np.concatenate(found)
