"""A domain while it is simulated: from batches of scores to the grades of its cells."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..execution.lanes import WIDTH
from ..execution.monitor import Monitor
from ..transforms.anamorphosis import Standardised
from ..transforms.corrections import Audit
from ..transforms.lookup import Lookup
from ..variography.coregionalisation import Coregionalisation
from .imputation import impute
from .layout import Layout
from .makers import Batches, Conditioned, Order, Sequential
from .plan import Factors, SimulationPlan
from .sequential import REALISATIONS_PER_PATH

_KEPT_BYTES, _KEPT_BYTES_OF_FACTORS, _POINTS_PER_TILE = 6e8, 3e8, 16_384
_DATA_SETS, _FACTORS = 101, 102


class DomainRun:
    """Variables that are simulated under one model, and back-transformed one by one."""

    def __init__(self, plan: SimulationPlan, place: int, seed: int, threads: int | None) -> None:
        self.domain, self._key, self._threads = plan.domains[place], [seed, place], threads
        self.layout, self._plan = Layout(plan, self.domain.wanted), plan
        kind = Sequential if plan.engine.method == "sequential" else Conditioned
        self._makers = [kind(order) for order in self._orders()]
        self._scores: dict[int, list[np.ndarray]] = {}
        laws = [variable.anamorphosis for variable in self.domain.variables]
        self._back_transforms = [
            law.from_scores if isinstance(law, Standardised) else Lookup(*law.table) for law in laws
        ]

    @property
    def description(self) -> str:
        """The work, for the log."""
        methods = " and ".join(sorted({maker.description for maker in self._makers}))
        return f"Simulating {len(self.layout.points):,} points {methods}."

    def make(self, batches: Sequence[int], monitor: Monitor) -> None:
        """Simulate the scores of some batches, in place of the earlier ones."""
        self._scores = {batch: [] for batch in batches}
        spans = np.linspace(0, 1, len(self._makers) + 1).tolist()
        for done, (maker, known) in enumerate(zip(self._makers, self._known(batches, monitor))):
            for batch, made in zip(batches, maker.scores(known, monitor.part(*spans[done:][:2]))):
                self._scores[batch].extend(made)

    def fill(self, values: np.ndarray, number: int, cells: np.ndarray) -> Audit | None:
        """Back-transform a realisation, and average it in the blocks among `cells`."""
        layout, used = self.layout, cells.reshape(-1)[self.layout.blocks]
        for row, back, own in zip(values, self._back_transforms, self._scores[number // WIDTH]):
            points = back(own[:, number % WIDTH])
            row[layout.blocks[used]] = points.reshape(-1, layout.per_block).mean(axis=1)[used]
        return None

    def _orders(self) -> list[Order]:
        plan, variables = self._plan, self.domain.variables
        data = [variable.scores for variable in variables] if plan.conditional else []
        what = data, [variable.search for variable in variables], self.domain.model
        kept = _KEPT_BYTES / len(plan.domains)
        return [Order(self.layout, *what, plan.engine, self._key, self._threads, kept)]

    def _known(self, batches: Sequence[int], monitor: Monitor) -> list[Batches]:
        """For each maker, the scores at the samples."""
        columns = [variable.scores.values[:, None] for variable in self.domain.variables]
        return [dict.fromkeys(batches, columns)]


class FactorRun(DomainRun):
    """Factors that are simulated one by one, and back-transformed together."""

    _data_sets: tuple[int, np.ndarray] = -1, np.zeros(0)

    @property
    def _factors(self) -> Factors:
        assert self.domain.factors is not None
        return self.domain.factors

    def fill(self, values: np.ndarray, number: int, cells: np.ndarray) -> Audit | None:
        layout, factors, audits = self.layout, self._factors, []
        used = np.flatnonzero(cells.reshape(-1)[layout.blocks])
        for some in np.array_split(used, 1 + len(used) * layout.per_block // _POINTS_PER_TILE):
            points = (some[:, None] * layout.per_block + np.arange(layout.per_block)).ravel()
            scores = [own[points, number % WIDTH] for own in self._scores[number // WIDTH]]
            grades, audit = factors.transform.inverse(np.array(scores))
            grades = grades.reshape(len(grades), len(some), layout.per_block)
            values[:, layout.blocks[some]] = _block_means(grades, factors.weighting)
            audits.append(audit)
        return Audit.total(audits)

    def _orders(self) -> list[Order]:
        plan, each = self._plan, self._factors.each
        kept = _KEPT_BYTES_OF_FACTORS / len(each) / len(plan.domains)
        return [
            Order(
                self.layout,
                [factor.scores] if plan.conditional else [],
                [factor.search],
                Coregionalisation.of(factor.model),
                plan.engine,
                [*self._key, _FACTORS, number],
                self._threads,
                kept,
            )
            for number, factor in enumerate(each)
        ]

    def _known(self, batches: Sequence[int], monitor: Monitor) -> list[Batches]:
        factors = self._factors
        fitted = np.array([factor.scores.values for factor in factors.each])
        scores = {batch: np.repeat(fitted[..., None], WIDTH, axis=2) for batch in batches}
        unsure = ~factors.observed.exact.all(axis=1)
        for number in (n for b in batches for n in range(b * WIDTH, (b + 1) * WIDTH)):
            if unsure.any() and self._plan.conditional:
                values = self._data_set(number, monitor.part(0, 0))[:, unsure]
                scores[number // WIDTH][:, unsure, number % WIDTH] = factors.transform.forward(
                    values
                )
        return [{b: [scores[b][place]] for b in batches} for place in range(len(fitted))]

    def _data_set(self, number: int, monitor: Monitor) -> np.ndarray:
        group, lane = divmod(number, REALISATIONS_PER_PATH)
        if self._data_sets[0] != group:
            factors, laws = self._factors, [v.anamorphosis for v in self.domain.variables]
            what = factors.values, factors.observed, self.domain.model, laws
            how = REALISATIONS_PER_PATH, np.random.default_rng([*self._key, _DATA_SETS, group])
            constraints = factors.transform.constraints
            self._data_sets = group, impute(*what, constraints, *how, self._threads, monitor)
        return np.asarray(self._data_sets[1][lane])


def _block_means(grades: np.ndarray, weighting: int | None) -> np.ndarray:
    """With a recovery, a block's grades are those of its product."""
    means = grades.mean(axis=2)
    if weighting is not None and grades.shape[2] > 1:
        others = np.arange(len(grades)) != weighting
        means[others] = (grades[others] * grades[weighting]).mean(axis=2) / means[weighting]
    return np.asarray(means)
