"""Simulated data sets: true values at the samples, where they are missing or have an error."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..execution.monitor import LOGGING, Monitor
from ..transforms.anamorphosis import Anamorphosis
from ..transforms.constraints import Constraints
from ..transforms.corrections import Corrector
from .one_at_a_time import draw_in_turn
from .plan import SimulationPlan
from .sequential import REALISATIONS_PER_PATH
from .site_draws import Draws, draw_sites

_DATA_SETS, _REDRAWS = 101, 12


class DataSets:
    """Those of one domain of a plan. Each 32 are drawn together, and the last are kept."""

    def __init__(self, plan: SimulationPlan, place: int, seed: int, threads: int | None) -> None:
        self._domain, self._key, self._threads = plan.domains[place], [seed, place], threads
        self._draw = draw_in_turn if plan.one_at_a_time else draw_sites
        self._ordinary = plan.engine.ordinary
        self._kept: dict[int, Draws] = {}

    def scores(self, number: int, monitor: Monitor) -> np.ndarray:
        """A row for each sample, and a column for each variable."""
        return self._draws(number, monitor).values[..., number % REALISATIONS_PER_PATH]

    def grades(self, number: int, monitor: Monitor) -> np.ndarray:
        """A row for each variable, within any constraints."""
        domain, laws = self._domain, [v.anamorphosis for v in self._domain.variables]
        if domain.factors is None or domain.observed is None:
            return _from_scores(laws, self.scores(number, monitor))
        draws, lane = self._draws(number, monitor), number % REALISATIONS_PER_PATH
        known = domain.factors.values, domain.observed.exact.T
        random = np.random.default_rng([*self._key, _DATA_SETS + 1, number])
        return constrained(*known, draws, lane, laws, domain.factors.transform.constraints, random)

    def _draws(self, number: int, monitor: Monitor) -> Draws:
        group, domain = number // REALISATIONS_PER_PATH, self._domain
        assert domain.observed is not None
        if group not in self._kept:
            random = np.random.default_rng([*self._key, _DATA_SETS, group])
            how = REALISATIONS_PER_PATH, random, self._threads, monitor, self._ordinary
            self._kept = {group: self._draw(domain.observed, domain.model, *how)}
        return self._kept[group]


def constrained(
    values: np.ndarray,
    held: np.ndarray,
    draws: Draws,
    lane: int,
    laws: Sequence[Anamorphosis],
    constraints: Constraints,
    random: np.random.Generator,
) -> np.ndarray:
    """The `held` values, and one lane's grades for the others (after Barnett and Deutsch, 2015).

    A sample that breaks an inequality is drawn again, a few times, and is otherwise corrected.
    """
    grades, unsure = values.copy(), np.flatnonzero(~held.all(axis=0))
    rows, scores = unsure, draws.values[unsure, :, lane]
    for _ in range(_REDRAWS):
        grades[:, rows] = np.where(held[:, rows], values[:, rows], _from_scores(laws, scores))
        rows = rows[constraints.broken(grades[:, rows])[~constraints.equal].any(axis=0)]
        noise = random.standard_normal((len(rows), len(values), 1))
        scores = draws.means[rows, :, lane] + (draws.roots[rows] @ noise)[..., 0]
    grades[:, unsure] = Corrector.of(constraints).correct(grades[:, unsure], held[:, unsure])
    return grades


def data_sets(
    plan: SimulationPlan,
    numbers: int | Iterable[int],
    seed: int = 1,
    threads: int | None = None,
    monitor: Monitor = LOGGING,
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield each number with the grades that its realisation honours, at `plan.drawn_places`."""
    drawn = [n for n, domain in enumerate(plan.domains) if domain.observed is not None]
    sets, places = [DataSets(plan, place, seed, threads) for place in drawn], plan.drawn_places
    numbers = sorted(set(range(numbers) if isinstance(numbers, int) else numbers))
    for done, number in enumerate(numbers if drawn else ()):
        grades = np.hstack([own.grades(number, monitor.part(0, 0)) for own in sets])
        grades[0] += 0 if plan.trend is None else plan.trend.flat[plan.grid.cell_of(places)]
        if plan.limits:
            grades[0] = grades[0].clip(*plan.limits)
        yield number, grades
        monitor.advance((done + 1) / len(numbers))


def _from_scores(laws: Sequence[Anamorphosis], scores: np.ndarray) -> np.ndarray:
    return np.array([law.from_scores(column) for law, column in zip(laws, scores.T)])
