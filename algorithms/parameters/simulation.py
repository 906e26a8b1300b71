"""The parameters that the Gaussian simulations share, and the run that they share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from ...core.simulation.plan import SimulationPlan
from ...core.transforms.anamorphosis import ANAMORPHOSES
from ..job import Job
from ..layers.realisations import RealisationWriter
from ..settings import THREADS, setting
from . import declare, kriging
from .search import read_search, search_options, search_parameter


def ensemble_parameters() -> Iterator[Any]:
    """REALISATIONS and SEED."""
    tip = "Twenty show the mean; quantiles need a hundred or so."
    yield declare.integer("REALISATIONS", "Realisations", tip, 50, 1)
    yield declare.integer("SEED", "Seed", "The same seed gives the same realisations.", 1)


def simulation_options() -> Iterator[Any]:
    """The rarely needed parameters that `read_simulation_options` reads, and those of the lines."""
    yield declare.flag(
        "CONDITIONAL", "Honour the samples", "Otherwise they give only the histogram.", True
    )
    yield declare.flag("DECLUSTER", "Decluster", "By cells, for the histogram.", True)
    options = ("Normal scores", "Hermite polynomials", "Lognormal", "None: the grades are Gaussian")
    yield declare.choice("TRANSFORM", "Gaussian transform", "From grades to scores.", options)
    yield declare.integer("DEGREE", "Degree of the Hermite series", "Its highest polynomial.", 9, 1)
    tip = "Set it if the variogram is that of the grades. It is converted to that of the scores."
    yield declare.flag("RAW_VARIOGRAM", "The variogram is in grade units", tip)
    yield declare.integer(
        "LINES", "Turning-bands lines", "15 gives the classic fixed ones.", 500, 1
    )
    yield declare.flag("ORDINARY", "Condition by ordinary kriging", "Instead of simple kriging.")
    yield kriging.discretisation_parameter("1,1,1")
    yield search_parameter()
    yield from (
        option for option in search_options() if option.name() not in ("MIN_SAMPLES", "WIDENING")
    )


def read_simulation_options(job: Job) -> dict[str, Any]:
    """Keyword arguments of `plan_simulation`."""
    return {
        "search": read_search(job),
        "conditional": job.flag("CONDITIONAL"),
        "decluster": job.flag("DECLUSTER"),
        "transform": ANAMORPHOSES[job.choice("TRANSFORM")],
        "degree": job.integer("DEGREE"),
        "raw_model": job.flag("RAW_VARIOGRAM"),
        "discretisation": kriging.read_discretisation(job, (1, 1, 1)),
    }


def simulate(
    job: Job, plan: SimulationPlan, crs: Any, variables: Sequence[str], **more: Any
) -> RealisationWriter:
    """Write the realisations that ENSEMBLE still lacks. Its JSON file also gets `more`."""
    count, seed = job.integer("REALISATIONS") or 1, job.integer("SEED")
    inputs = [array for array in (plan.trend, plan.members) if array is not None]
    for domain in plan.domains:
        inputs += [
            domain.wanted,
            *(a for v in domain.variables for a in (v.values, v.weights, v.scores.traces.vertices)),
        ]
    writer = RealisationWriter(job, plan.grid, crs, variables, count, inputs, **more)
    writer.fill("realisations", (0.15, 0.9), plan, seed, setting(THREADS))
    return writer
