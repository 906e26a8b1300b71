"""From samples to a plan: declustering, scores, and a model of them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..data.grid import Grid
from ..data.samples import Samples
from ..data.text import counted, whole_numbers
from ..data.traces import Traces
from ..errors import InputError
from ..estimation.cokriging import usable_coregionalisation
from ..estimation.domains import Domain, Models, each_domain
from ..estimation.preparation import check_discretisation, grid_for, prepare_samples
from ..estimation.search import Search
from ..estimation.search_defaults import logged_search, reach
from ..estimation.targets import Blocks, shaped
from ..execution.capacity import require_memory
from ..execution.monitor import LOGGING, Monitor
from ..transforms.anamorphosis import Anamorphosis, fit_anamorphosis
from ..transforms.declustering import decluster_by_cells
from ..variography.coregionalisation import Coregionalisation
from ..variography.curves import FittedVariogram
from ..variography.fitting import fit_coregionalisation, fit_variogram
from .options import Engine
from .plan import DomainPlan, SimulationPlan, Variable
from .score_models import from_raw, with_unit_sill

_BYTES_PER_POINT = 400


def plan_simulation(
    variables: Samples | Sequence[Samples],
    grid: Grid,
    model: Models | Coregionalisation = None,
    search: Search | None = None,
    engine: Engine | None = None,
    *,
    transform: str = "normal scores",
    limits: tuple[float, ...] = (),
    degree: int = 9,
    decluster: bool = True,
    raw_model: bool = False,
    conditional: bool = True,
    discretisation: tuple[int, ...] = (1, 1, 1),
    trend: np.ndarray | None = None,
    mask: np.ndarray | None = None,
    domains: np.ndarray | None = None,
    domain_names: Mapping[int, str] | None = None,
    names: Sequence[str] = (),
    monitor: Monitor = LOGGING,
) -> SimulationPlan:
    """Prepare the simulation of one variable or of several; `realisations` then runs it.

    `transform` is "normal scores" (with tails out to `limits`, if given), "hermite" (of `degree`),
    "lognormal" or "gaussian". `model` is that of the scores, or of the grades if `raw_model`;
    without it, one is fitted. Lines are taken at their mid-points. With a `discretisation`, cells
    are means of that many points. With a `trend`, a value for each cell, residuals are simulated.
    """
    variables = [variables] if isinstance(variables, Samples) else list(variables)
    engine, search, grid = engine or Engine(), search or Search(), grid_for(variables[0], grid)
    check_discretisation(discretisation)
    parts = (*whole_numbers(discretisation, "The discretisation"), 1)[: len(grid.size)]
    if engine.method == "sequential" and len(variables) > 1:
        raise InputError(
            "Several variables are simulated together by turning bands, not sequentially."
        )
    places, labels = Blocks(grid), [f"{name}: " for name in names] if len(variables) > 1 else []
    logs = [monitor.part(0, 0, label) for label in labels] or [monitor.part(0, 0)] * len(variables)
    mask, trend = shaped(mask, places), shaped(trend, places)
    active = np.ones(grid.shape, dtype=bool) if mask is None else mask.astype(bool)
    points = int(active.sum()) * math.prod(parts)
    require_memory(
        _BYTES_PER_POINT * points * len(variables), f"Simulating {points:,} points", "Use fewer."
    )
    distance = reach(search, model) if conditional else math.inf
    variables = [prepare_samples(v, places, distance, None, log) for v, log in zip(variables, logs)]
    if trend is not None:
        variables[0], active = (
            _residuals(variables[0], grid, trend, monitor),
            active & ~np.isnan(trend),
        )
    lengths = np.concatenate([samples.traces.lengths for samples in variables])
    if np.quantile(lengths, 0.9) > 1.5 * np.quantile(lengths, 0.1):
        monitor.warn(
            "Simulation takes lines as points, and these differ in length. Composite them first."
        )

    plans = []
    for domain in each_domain(variables[0], active, shaped(domains, places), domain_names, monitor):
        prepared = []
        for samples, label in zip(map(domain.own, variables), labels or [""] * len(variables)):
            log = domain.monitor.part(0, 0, label)
            weights = (
                decluster_by_cells(samples, monitor=log).weights if decluster else samples.weights
            )
            law, scores = fit_anamorphosis(samples, weights, transform, limits, degree, log)
            centres = Traces.points(samples.traces.midpoints[:, : 2 + samples.traces.has_z])
            prepared.append(
                Variable(
                    Samples(centres, scores, 1.0, samples.holes),
                    samples.values,
                    weights,
                    law,
                    search,
                )
            )
        used, fits = _model_of_scores(domain, model, raw_model, prepared, names)
        for number, variable in enumerate(prepared):
            rules = _search(search, variable.scores, used, number, engine, domain.monitor)
            prepared[number] = replace(variable, search=rules)
        plans.append(DomainPlan(domain.code, domain.wanted, tuple(prepared), used, fits))
    if not plans:
        raise InputError("No active cell is in a domain that has samples.")
    return SimulationPlan(grid, parts, tuple(plans), engine, conditional, trend)


def _residuals(samples: Samples, grid: Grid, trend: np.ndarray, monitor: Monitor) -> Samples:
    cells = grid.cell_of(samples.supports.centres)
    level = np.where(cells >= 0, trend.flat[cells], np.nan)
    known = ~np.isnan(level)
    if not known.any():
        raise InputError("The trend has no value at any sample.")
    if not known.all():
        monitor.warn(
            f"Left out {counted(int((~known).sum()), 'sample')} where the trend has no value."
        )
    return replace(samples.take(known), values=(samples.values - level)[known])


def _model_of_scores(
    domain: Domain,
    given: Models | Coregionalisation,
    raw: bool,
    variables: list[Variable],
    names: Sequence[str],
) -> tuple[Coregionalisation, tuple[FittedVariogram, ...]]:
    scores, log = [variable.scores for variable in variables], domain.monitor
    fits: tuple[FittedVariogram, ...] = ()
    if given is None:
        if len(scores) > 1:
            model, fits = fit_coregionalisation(scores, None, names, log, of_scores=True)
        else:
            fits = (fit_variogram(scores[0], None, log, of_scores=True),)
            model = Coregionalisation.of(fits[0].model)
        model = with_unit_sill(model)
    else:
        model = (
            given
            if isinstance(given, Coregionalisation)
            else Coregionalisation.of(domain.given(given))
        )
        if model.variables != len(scores):
            raise InputError(f"The model is of {model.variables} fields, not of {len(scores)}.")
        model = usable_coregionalisation(model, log)
        laws: list[Anamorphosis] = [variable.anamorphosis for variable in variables]
        model = from_raw(model, laws, log) if raw else model
    sills = np.diagonal(model.sills.sum(axis=0))
    worst = sills[np.abs(np.log(sills)).argmax()]
    if not 0.8 <= worst <= 1.25:
        log.warn(
            f"The variogram of the scores should have a sill of 1, but has {worst:.4g}, so the "
            "histogram will not be reproduced. If it is that of the grades, say so."
        )
    shown = model if len(scores) > 1 else model.direct(0)
    log.info(f"Variogram of the scores{' (fitted)' if fits else ''}: {shown}")
    return model, fits


def _search(
    search: Search,
    scores: Samples,
    model: Coregionalisation,
    variable: int,
    engine: Engine,
    log: Monitor,
) -> Search:
    """No cell is left empty: without samples near, it is simulated unconditionally."""
    search = replace(search, min_samples=0, around_parts=False)
    if engine.method == "sequential":
        if not search.max_samples:
            raise InputError("Sequential simulation needs a maximum number of samples.")
        search = replace(search, max_per_hole=0)
    return logged_search(search, scores, model.direct(variable), log)
