"""The parameters and the run that the simulations of categories share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.data.categories import Category
from ...core.data.grid import Grid
from ...core.data.samples import Samples
from ...core.geology.plans import CategoryPlan, ContactPlan
from ...core.geology.probabilities import entropy
from ...core.geology.risk import ranges_table
from ...core.geology.tally import Tally
from .. import compat
from ..job import Job
from ..layers.ensemble import write_category_fields
from ..layers.model_writer import reserve_models, write_model
from ..layers.realisations import RealisationWriter, reserve_ensemble
from ..layers.sinks import write_layer
from ..reports.categories import PICTURES, write_category_report
from ..reports.page import wants_report
from ..settings import THREADS, setting
from . import declare, rocks
from .grid import GridChoice


def summary_outputs() -> Iterator[Any]:
    """What `write_summary` writes, and REPORT."""
    yield declare.model_output("OUTPUT", "Most likely category")
    yield declare.model_output("ENTROPY", "Entropy")
    yield declare.ensemble_output("PROBABILITIES", "Probability of each category", "on request")
    yield declare.model_output("ZONE", "Zone of uncertainty", "on request")
    yield declare.layer_output("VOLUMES", "Ranges of the volumes", compat.TABLES, "on request")
    yield declare.report_output()


def simulation_outputs() -> Iterator[Any]:
    """What `CategoryRun.simulate` writes."""
    yield declare.ensemble_output("ENSEMBLE", "Ensemble")
    yield from summary_outputs()


def write_summary(
    job: Job,
    tally: Tally,
    variable: str,
    crs: Any,
    categories: Sequence[Category],
    zone: np.ndarray | None = None,
) -> None:
    """Without a `zone` of uncertainty, it is the cells in which the realisations differ."""
    grid, probabilities = tally.grid, tally.probabilities()
    uncertainty = entropy(probabilities)
    zone = np.where(np.isnan(uncertainty), np.nan, uncertainty > 0 if zone is None else zone)
    write_model(job, "OUTPUT", variable, grid, crs, tally.most_likely(), categories)
    write_model(job, "ENTROPY", "Entropy", grid, crs, uncertainty)
    write_model(job, "ZONE", "Zone of uncertainty", grid, crs, zone)
    write_category_fields(job, "PROBABILITIES", "probability", grid, crs, probabilities, categories)
    write_layer(job, "VOLUMES", ranges_table([c.name for c in categories], volume=tally.volumes))


@dataclass(frozen=True)
class CategoryRun:
    """The inputs of a simulation of categories, read and checked before the work starts."""

    job: Job
    crs: Any
    samples: Samples
    categories: tuple[Category, ...]
    grid: Grid
    mask: np.ndarray
    reporting: bool

    @classmethod
    def read(cls, job: Job) -> CategoryRun:
        """From the rock, grid and ensemble parameters."""
        choice, reporting = GridChoice.read(job), wants_report(job)
        samples, source = rocks.read_rocks(job, choice.crs)
        grid = choice.resolve(job, samples.traces, fine=True)
        reserve_models(job, ("OUTPUT", "ENTROPY", "ZONE"), grid)
        mask = choice.mask(job, grid, samples.traces)
        reserve_ensemble(job, int(mask.sum()), job.integer("REALISATIONS") or 1)
        categories = tuple(c for c in source.categories if (samples.values == c.code).any())
        return cls(job, choice.crs, samples, categories, grid, mask, reporting)

    @property
    def names(self) -> dict[int, str]:
        """The name of each code."""
        return {category.code: category.name for category in self.categories}

    def plan(self, function: str, **arguments: Any) -> Any:
        """Call a planning function of the core."""
        data = {"samples": self.samples, "grid": self.grid, "mask": self.mask, "names": self.names}
        return self.job.call(function, (0.05, 0.5), **data, **arguments)

    def simulate(self, plan: CategoryPlan, count: int | None = None) -> None:
        """Write the realisations, their summary and the report."""
        job, field, samples = self.job, self.job.settings["FIELD"], self.samples
        count, seed = count or job.integer("REALISATIONS") or 1, job.integer("SEED")
        inputs = self.mask, samples.values, samples.traces.vertices
        writer = RealisationWriter(
            job, plan.grid, self.crs, [field], count, inputs, self.categories
        )
        writer.fill("category_realisations", (0.5, 0.85), plan, seed, setting(THREADS))

        tally, pictures = Tally(plan.grid, plan.codes.tolist(), samples), list[np.ndarray]()
        for number in range(count):
            tally.add(codes := writer.models(number)[0].codes(job.monitor))
            pictures += [codes] * (number < PICTURES)
            job.monitor.advance(0.85 + 0.1 * number / count)
        zone = plan.zone if isinstance(plan, ContactPlan) else None
        write_summary(job, tally, field, self.crs, self.categories, zone)
        if self.reporting:
            write_category_report(job, field, tally, self.categories, pictures, samples, plan)
