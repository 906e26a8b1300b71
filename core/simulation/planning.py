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
from ..transforms.statistics import weighted_quantiles
from ..variography.coregionalisation import Coregionalisation
from ..variography.curves import FittedVariogram
from ..variography.fitting import fit_coregionalisation, fit_variogram
from .options import Engine
from .plan import DomainPlan, SimulationPlan, Variable
from .score_models import from_raw, with_unit_sill

_BYTES_PER_POINT, _FEWEST_FOR_A_HISTOGRAM = 400, 10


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

    `transform` is "normal scores", "hermite" (of `degree`), "lognormal" or "gaussian". Grades are
    cut at the `limits`, out to which the tails of normal scores run. `model` is that of the
    scores, or of the grades if `raw_model`; without it, one is fitted.
    Lines are taken at their mid-points. With a `discretisation`, cells
    are means of that many points. With a `trend`, a value for each cell, residuals are simulated.
    `domains` has a code for each cell, or realisations of those along a first axis.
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
    low, high = variables[0].values.min(), variables[0].values.max()
    if limits and not limits[0] <= low <= high <= limits[1]:
        raise InputError(f"The limits must enclose the data, {low:g} to {high:g}.")
    if trend is not None:
        variables[0], active = (
            _residuals(variables[0], grid, trend, monitor),
            active & ~np.isnan(trend),
        )
    lengths = np.concatenate([samples.traces.lengths for samples in variables])
    if (
        lengths.any()
        and np.divide(*weighted_quantiles(lengths, lengths, np.array([0.9, 0.1]))) > 1.5
    ):
        monitor.warn(
            "Simulation takes lines as points, and these differ in length. Composite them first."
        )

    uncertain = domains if domains is not None and np.ndim(domains) == 4 else None
    if uncertain is None:
        domains = shaped(domains, places)
    elif uncertain.shape[1:] != grid.shape:
        raise InputError(f"Each realisation of the domains must have the shape {grid.shape}.")
    tails, scored = limits if trend is None else (), []
    for domain in each_domain(variables[0], active, domains, domain_names, monitor):
        prepared = []
        for samples, label in zip(map(domain.own, variables), labels or [""] * len(variables)):
            log = domain.monitor.part(0, 0, label)
            weights = (
                decluster_by_cells(samples, monitor=log).weights if decluster else samples.weights
            )
            if len(samples) < _FEWEST_FOR_A_HISTOGRAM:
                log.warn(f"The histogram rests on {counted(len(samples), 'sample')} only.")
            try:
                law, scores = fit_anamorphosis(samples, weights, transform, tails, degree, log)
            except InputError as error:
                where = (domain_names or {}).get(domain.code or 0, domain.code)
                raise InputError(
                    f"{'' if domain.code is None else f'{where}: '}{label}{error}"
                ) from None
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
        scored.append((domain, prepared))

    plans: list[DomainPlan] = []
    for domain, prepared in sorted(scored, key=lambda pair: -len(pair[1][0].values)):
        try:
            used, fits = _model_of_scores(domain, model, raw_model, prepared, names)
        except InputError:
            if model is not None or not plans:
                raise
            domain.monitor.warn("No variogram fits, so that of the best sampled domain is used.")
            used, fits = plans[0].model, ()
        for number, variable in enumerate(prepared):
            rules = _search(search, variable.scores, used, number, engine, domain.monitor)
            prepared[number] = replace(variable, search=rules)
        plans.append(DomainPlan(domain.code, domain.wanted, tuple(prepared), used, fits))
    if not plans:
        raise InputError("No active cell is in a domain that has samples.")
    plans.sort(key=lambda plan: plan.code or 0)
    members = None if uncertain is None else _members(uncertain, plans, active, monitor)
    return SimulationPlan(grid, parts, tuple(plans), engine, conditional, trend, members, limits)


def _members(
    domains: np.ndarray, plans: Sequence[DomainPlan], active: np.ndarray, monitor: Monitor
) -> np.ndarray:
    members = np.full(domains.shape, -1, np.int16)
    for own, codes in zip(members, domains):
        for place, plan in enumerate(plans):
            own[(codes == plan.code) & active] = place
    if bare := int(((members < 0).any(axis=0) & (members >= 0).any(axis=0)).sum()):
        monitor.warn(
            f"{counted(bare, 'cell')} fall in a domain without samples in some realisations, and "
            "have no grade in those."
        )
    return members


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
