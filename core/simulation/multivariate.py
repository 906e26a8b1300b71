"""Planning the simulation of several grades under sum and fraction constraints (Bassani, 2018)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..data.grid import Grid
from ..data.labels import match_labels
from ..data.samples import Samples, side_by_side
from ..data.text import counted, examples
from ..errors import InputError
from ..estimation.domains import Domain
from ..estimation.preparation import prepare_samples
from ..estimation.search import Search
from ..estimation.search_defaults import reach
from ..execution.lanes import WIDTH
from ..execution.monitor import LOGGING, Monitor
from ..transforms.anamorphosis import ScoreTable, untied_scores
from ..transforms.assays import constraints_for, repaired
from ..transforms.constraints import Constraints
from ..transforms.declustering import decluster_by_cells
from ..transforms.factoring import fewest_samples, fit_transform, weighting_place
from ..transforms.multivariate import Recipe
from ..variography.coregionalisation import Coregionalisation
from ..variography.curves import FittedVariogram
from ..variography.model import Variogram
from .imputation import impute
from .options import Engine
from .plan import DomainPlan, Factor, Factors, Observations, SimulationPlan, Variable
from .score_models import intrinsic_model, model_of_scores
from .setting import Setting, at_midpoints, simulation_search

_BYTES_PER_POINT, _BYTES_PER_VALUE, _SMALL_DOMAIN = 400, 140, 30


def plan_multivariate(
    variables: Mapping[str, Samples],
    grid: Grid,
    constraints: str = "",
    models: Variogram | Mapping[str, Variogram] | None = None,
    search: Search | None = None,
    engine: Engine | None = None,
    recipe: Recipe | None = None,
    *,
    decluster: bool = True,
    conditional: bool = True,
    discretisation: tuple[int, ...] = (1, 1, 1),
    mask: np.ndarray | None = None,
    domains: np.ndarray | None = None,
    domain_names: Mapping[int, str] | None = None,
    monitor: Monitor = LOGGING,
) -> SimulationPlan:
    """Prepare the simulation of the named variables; `realisations` then runs it.

    They become ratios and then independent factors, as the `recipe` says. A factor follows the
    model of its name, or the one model, or else the variogram of its variable's normal scores. An
    assay that a sample lacks is drawn anew for each realisation. The rest is as `plan_simulation`.
    """
    fields, each = list(variables), list(variables.values())
    if len(fields) < 2:
        raise InputError("Multivariate simulation needs two or more fields.")
    search, engine, recipe = search or Search(), engine or Engine(), recipe or Recipe()
    setting = Setting(each[0], grid, discretisation, mask, domains, domain_names, monitor)
    setting.require_memory(_BYTES_PER_POINT + _BYTES_PER_VALUE * len(fields))
    distance, once = reach(search, models) if conditional else np.inf, monitor.part(0, 0).once()
    sites, table = side_by_side(
        [prepare_samples(samples, setting.cells, distance, None, once) for samples in each]
    )
    rules = constraints_for(constraints, fields, table.T, monitor)
    values = repaired(rules, table.T, monitor)

    found = [(domain, domain.rows(sites)) for domain in setting.domains([sites])]
    plans: list[DomainPlan] = []
    for domain, rows in sorted(found, key=lambda pair: -len(pair[1])):
        counts = (~np.isnan(values[:, rows])).sum(axis=1)
        if counts.min() < fewest_samples(len(fields)):
            cause = (
                f"{counted(int(counts.min()), 'sample')} of {fields[counts.argmin()]} are too few "
                f"to relate {len(fields)} fields, which need {fewest_samples(len(fields))}."
            )
            if not plans:
                raise InputError(f"{cause} Use fewer fields.")
            domain.monitor.warn(f"{cause} Its {counted(domain.wanted.sum(), 'cell')} stay empty.")
            continue
        with setting.naming(domain):
            planner = _Planner(domain, sites.take(rows), values[:, rows], rules, decluster)
            plans.append(planner.plan(recipe, models, search, engine, plans[:1]))
    _check_names(models, plans, monitor)
    ordered, members = setting.arranged(plans)
    return SimulationPlan(setting.grid, setting.parts, ordered, engine, conditional, None, members)


class _Planner:
    """One domain's weighted samples, and the normal scores of each of their fields."""

    def __init__(
        self,
        domain: Domain,
        sites: Samples,
        values: np.ndarray,
        rules: Constraints,
        decluster: bool,
    ) -> None:
        self._domain, self._values, self._rules = domain, values, rules
        self._log, self._weights = domain.monitor.part(0, 0), sites.weights
        if decluster:
            first = np.nan_to_num(values[0], nan=float(np.nanmean(values[0])))
            log = self._log.part(0, 0, f"{rules.fields[0]}: ")
            self._weights = decluster_by_cells(replace(sites, values=first), monitor=log).weights
        self._sites = sites = at_midpoints(sites, sites.values)
        self._variables, scores = [], np.full(values.shape, np.nan)
        for row, own in zip(values, scores):
            known = ~np.isnan(row)
            weights = self._weights[known]
            own[known] = untied_scores(row[known], weights, sites.traces.vertices[known])
            law, samples = ScoreTable.of(own[known], row[known]), sites.take(known)
            samples = replace(samples, values=own[known])
            self._variables.append(Variable(samples, row[known], weights, law, Search()))
        errors = np.zeros((len(sites), len(values), len(values)))
        self._observed = Observations(sites.traces.vertices, sites.holes, scores.T.copy(), errors)

    def plan(
        self,
        recipe: Recipe,
        given: Variogram | Mapping[str, Variogram] | None,
        search: Search,
        engine: Engine,
        best_sampled: Sequence[DomainPlan],
    ) -> DomainPlan:
        rules, sites, spare = self._rules, self._sites, next(iter(best_sampled), None)
        weighting = weighting_place(rules, recipe, self._values)
        model, complete = self._completed(spare)
        places, log = sites.traces.vertices, self._domain.monitor.part(0, 0.2)
        transform, scores, matching = fit_transform(
            complete, rules.fields, rules, recipe, self._weights, places, log
        )
        factors = []
        for number, name in enumerate(transform.names):
            start, stop = (0.2 + 0.8 * done / len(scores) for done in (number, number + 1))
            log = self._domain.monitor.part(start, stop, f"{name}: ")
            own = given if isinstance(given, Variogram) else _named(given or {}, name)
            used, fits = self._model(replace(sites, values=matching[number]), own, name, spare, log)
            samples = replace(sites, values=scores[number])
            rule = simulation_search(search, samples, used, engine, log)
            factors.append(Factor(name, samples, used, rule, fits))
        whole = Factors(
            transform, tuple(factors), self._values, self._weights, self._observed, weighting
        )
        domain = self._domain
        return DomainPlan(domain.code, domain.wanted, tuple(self._variables), model, (), whole)

    def _completed(self, spare: DomainPlan | None) -> tuple[Coregionalisation, np.ndarray]:
        """The model by which missing assays are drawn, and one set of complete samples."""
        fields, missing = self._rules.fields, np.isnan(self._values).sum(axis=1)
        scores, shape = self._observed.scores, Variogram(1.0)
        if not missing.any():
            return intrinsic_model(shape, scores, fields, self._log), self._values
        lacking = (f"{count:,} of {field}" for field, count in zip(fields, missing) if count)
        self._log.info(f"Missing assays are drawn for each realisation: {examples(lacking, 30)}.")
        worst = int(missing.argmax())
        if missing[worst] > len(scores) / 2:
            self._log.warn(f"{fields[worst]} is missing in most samples, so it is mostly imputed.")
        log = self._log.part(0, 0, f"Imputing like {fields[worst]}: ")
        shape = self._model(self._variables[worst].scores, None, fields[worst], spare, log)[0]
        model = intrinsic_model(shape, scores, fields, self._log)
        what = self._values, self._observed, model, [v.anamorphosis for v in self._variables]
        return model, impute(*what, self._rules, WIDTH, np.random.default_rng(0), None, log)[0]

    def _model(
        self,
        scores: Samples,
        given: Variogram | None,
        name: str,
        spare: DomainPlan | None,
        log: Monitor,
    ) -> tuple[Variogram, tuple[FittedVariogram, ...]]:
        if given is None and spare and spare.factors and len(scores) < _SMALL_DOMAIN:
            log.warn("Too few samples for a variogram, so the best sampled domain's is used.")
            models = {factor.name: factor.model for factor in spare.factors.each}
            return models.get(name, spare.factors.each[0].model), ()
        model, fits = model_of_scores([scores], given, (), (), log)
        return model.direct(0), fits


def _named(models: Mapping[str, Variogram], name: str) -> Variogram | None:
    place = int(match_labels([name], list(models))[0])
    return list(models.values())[place] if place >= 0 else None


def _check_names(models: object, plans: Sequence[DomainPlan], monitor: Monitor) -> None:
    names = list(dict.fromkeys(f.name for p in plans if p.factors for f in p.factors.each))
    given = list(models) if isinstance(models, Mapping) else []
    if unused := [name for name, place in zip(given, match_labels(given, names)) if place < 0]:
        cause = f"The variograms of {examples(unused)} match no factor: {examples(names, 30)}."
        if len(unused) == len(given):
            raise InputError(cause)
        monitor.warn(cause)
