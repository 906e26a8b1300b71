"""Complete sets of samples that honour their constraints (after Barnett and Deutsch, 2015)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..execution.monitor import Monitor
from ..transforms.anamorphosis import Anamorphosis
from ..transforms.constraints import Constraints
from ..transforms.corrections import Corrector
from ..variography.coregionalisation import Coregionalisation
from .plan import Observations
from .site_draws import draw_sites

_REDRAWS = 12


def impute(
    values: np.ndarray,
    observed: Observations,
    model: Coregionalisation,
    laws: Sequence[Anamorphosis],
    constraints: Constraints,
    count: int,
    random: np.random.Generator,
    threads: int | None,
    monitor: Monitor,
) -> np.ndarray:
    """`count` realisations of `values`, which has a row for each field, along a first axis.

    A sample that breaks an inequality is drawn again, a few times, and is otherwise corrected.
    """
    draws = draw_sites(observed, model, count, random, threads, monitor)
    held = observed.exact.T
    corrector, completed = Corrector.of(constraints), np.repeat(values[None], count, axis=0)
    unsure = np.flatnonzero(~held.all(axis=0))
    for lane, own in enumerate(completed):
        rows, scores = unsure, draws.values[unsure, :, lane]
        for _ in range(_REDRAWS):
            drawn = [law.from_scores(column) for law, column in zip(laws, scores.T)]
            own[:, rows] = np.where(held[:, rows], values[:, rows], drawn)
            rows = rows[constraints.broken(own[:, rows])[~constraints.equal].any(axis=0)]
            noise = random.standard_normal((len(rows), len(values), 1))
            scores = draws.means[rows, :, lane] + (draws.roots[rows] @ noise)[..., 0]
        own[:, unsure] = corrector.correct(own[:, unsure], held[:, unsure])
    return completed
