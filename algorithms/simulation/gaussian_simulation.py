"""jazida:gaussiansimulation"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.data.grid import Grid
from ...core.execution.capacity import require_memory
from ...core.formats.models import format_model
from ...core.simulation.options import METHODS, Engine
from ..algorithm import SIMULATION, Algorithm
from ..job import Job
from ..layers.block_model import open_model
from ..layers.ensemble import CategoricalEnsemble
from ..layers.model_writer import reserve_models, write_model
from ..layers.overlay import codes_on, values_on
from ..layers.realisations import reserve_ensemble
from ..parameters import declare, simulation
from ..parameters.grid import domain_parameters, grid_parameters, read_grid_and_domains
from ..parameters.samples import read_field, sample_options, sample_parameters
from ..parameters.variogram import read_variograms, variogram_parameter
from ..reports.page import wants_report
from ..reports.simulation import write_simulation_report


class GaussianSimulation(Algorithm):
    """Makes equally likely models of a grade, each as variable as the deposit itself.

    Use it where kriging's smoothing misleads: for the tonnes above a cut-off, and for risk. The
    samples are declustered and turned into normal scores, and the variogram is that of the scores.

    Cells are points unless a discretisation is given, when they are the means of their points.
    Ensemble summary gives quantiles, probabilities and grade-tonnage ranges.
    """

    ID, TITLE, GROUP = "gaussiansimulation", "Gaussian simulation", SIMULATION
    TAGS = "sgsim, turning bands, sequential, conditional, realisations, uncertainty, risk"

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        yield from grid_parameters()
        yield variogram_parameter("Variogram of the scores (empty: fitted)")
        yield from simulation.ensemble_parameters()
        tip = "Automatic is turning bands, or circulant embedding where that is exact and quicker."
        yield from declare.advanced(
            declare.choice("METHOD", "Method", tip, map(str.capitalize, METHODS)),
            *simulation.simulation_options(),
            declare.integer("MULTIPLE_GRIDS", "Multiple grids", "For the sequential method.", 4, 1),
            declare.text(
                "LIMITS",
                "Lowest and highest value",
                "Normal scores reach out to them, and all grades are cut at them.",
            ),
            declare.raster("TREND", "Trend", "A model of the mean. The residuals are simulated."),
            *domain_parameters(),
            declare.ensemble(
                "DOMAIN_ENSEMBLE",
                "Ensemble of domains",
                "Instead of one domain model. Each realisation of grades has its own domains.",
            ),
            *sample_options(),
        )
        yield declare.ensemble_output("ENSEMBLE", "Ensemble")
        yield declare.model_output("OUTPUT", "Mean of the realisations")
        yield declare.report_output()

    def perform(self, job: Job) -> None:
        grids = job.integer("LINES") or 1, job.integer("MULTIPLE_GRIDS") or 1
        engine, reporting = (
            Engine(METHODS[job.choice("METHOD")], *grids, job.flag("ORDINARY")),
            wants_report(job),
        )
        rocks = CategoricalEnsemble(job, "DOMAIN_ENSEMBLE") if job.text("DOMAIN_ENSEMBLE") else None
        choice, domain_model, categories = read_grid_and_domains(job, rocks)
        model, trend = read_variograms(job, categories), open_model(job, "TREND")
        samples, source = read_field(job, choice.crs, categories)
        grid, count = choice.resolve(job, samples.traces), job.integer("REALISATIONS") or 1
        reserve_models(job, ["OUTPUT"], grid)
        mask = choice.mask(job, grid, samples.traces)
        reserve_ensemble(job, int(mask.sum()), count)

        domains = None
        if rocks:
            domains = _domain_realisations(job, rocks, count, grid, choice.crs)
        elif domain_model:
            domains = codes_on(job, domain_model, grid, choice.crs)

        plan = job.call(
            "plan_simulation",
            (0.05, 0.15),
            variables=samples,
            grid=grid,
            model=model,
            engine=engine,
            limits=job.numbers("LIMITS", (2,)),
            trend=values_on(job, trend, grid, choice.crs) if trend else None,
            mask=mask,
            domains=domains,
            domain_names=source.names,
            **simulation.read_simulation_options(job),
        )
        used = {source.names.get(d.code, ""): d.model.direct(0) for d in plan.domains}
        job.settings.update(
            VARIOGRAM=format_model(used if categories else used[""]), RAW_VARIOGRAM=False
        )
        field = job.settings["FIELD"]
        within = {"within": rocks.fingerprint()} if rocks else {}
        written = simulation.simulate(job, plan, choice.crs, [field], **within)

        if samples.values.min() >= 0 and (negative := (written.read(0) < 0).sum() / mask.sum()):
            job.monitor.warn(
                f"No sample is negative, but {100 * negative:.2g} % of the first realisation is. "
                "Give the lowest and highest value to prevent that."
            )
        write_model(job, "OUTPUT", f"{field} mean", plan.grid, choice.crs, written.mean())
        if reporting:
            write_simulation_report(job, plan, written, [field], source.names)


def _domain_realisations(
    job: Job, rocks: CategoricalEnsemble, count: int, grid: Grid, crs: Any
) -> np.ndarray:
    used = min(count, rocks.count)
    if count != rocks.count:
        job.monitor.warn(
            f"There are {rocks.count:,} realisations of the domains for {count:,} of the grades. "
            "They are taken in turn; equal numbers pair best in a risk report."
        )
    require_memory(10 * used * grid.cells, "The ensemble of domains", "Use fewer realisations.")
    domains = np.empty((used, *grid.shape), np.int32)
    for number in range(used):
        domains[number] = codes_on(job, rocks.model(number), grid, crs)
    return domains
