"""jazida:riskreport"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ...core.data.table import Table
from ...core.errors import InputError
from ...core.geology.risk import domain_totals, ranges_table
from .. import compat
from ..algorithm import GEOLOGY, Algorithm
from ..job import Job
from ..layers.block_model import BlockModel, open_model
from ..layers.ensemble import CategoricalEnsemble, Ensemble
from ..layers.overlay import values_on
from ..layers.sinks import write_layer
from ..parameters import declare
from ..parameters.tonnage import read_grade_unit, read_tonnes, tonnage_parameters
from ..reports.categories import write_risk_report
from ..reports.page import wants_report


class RiskReport(Algorithm):
    """Gives the tonnes, grade and metal of each domain, with P10, P50 and P90.

    The domains are an ensemble of rock models. With one grade model, the ranges come from the
    contacts alone. With an ensemble of grades, realisations are paired by their number; simulate
    the grades within these same domains, and the ranges hold both uncertainties.
    """

    ID, TITLE, GROUP = "riskreport", "Risk report", GEOLOGY
    TAGS = "tonnes, metal, domain, P10, P90, resource, uncertainty, ensemble"

    def declare(self) -> Iterator[Any]:
        yield declare.ensemble("ENSEMBLE", "Ensemble of rock models", "Its JSON file.", True)
        yield declare.raster("GRADE", "Grade model", "It may have other cells.")
        yield declare.ensemble("GRADES", "Ensemble of grades", "Instead of one model.")
        yield declare.text("VARIABLE", "Variable of that ensemble", "Empty: the first.")
        yield declare.number("CUTOFF", "Cut-off", "Only cells at or above it count. Empty: all.")
        yield from (each for each in tonnage_parameters() if each.name() != "CUTOFFS")
        yield declare.layer_output("OUTPUT", "Ranges by domain", compat.TABLES)
        yield declare.layer_output("EACH", "Each realisation", compat.TABLES, "on request")
        yield declare.report_output()

    def perform(self, job: Job) -> None:
        rocks, reporting = CategoricalEnsemble(job, "ENSEMBLE"), wants_report(job)
        grade_count, grades = _read_grades(job, rocks.first)
        tonnes, (per_unit, unit) = read_tonnes(job, rocks.first), read_grade_unit(job, grades(0))
        count, cutoff = max(rocks.count, grade_count), job.number("CUTOFF")
        if grade_count not in (1, rocks.count):
            job.monitor.warn(
                f"There are {rocks.count:,} rock models and {grade_count:,} of grades, so the "
                "fewer are used more than once."
            )
        codes, totals = [category.code for category in rocks.categories], []
        for number in range(count):
            pair = rocks.codes(number % rocks.count), codes, grades(number % grade_count)
            totals.append(domain_totals(*pair, tonnes, cutoff))
            job.monitor.advance(0.9 * (number + 1) / count)

        mass, content, ungraded = np.stack(totals, axis=1)
        titles = [*(category.name for category in rocks.categories), "All"]
        for title, lacking in zip(titles[:-1], ungraded.mean(axis=0)):
            if lacking:
                job.monitor.warn(
                    f"{title}: {lacking:,.0f} t on average have no grade, and are left out."
                )
        each = {
            "tonnes": mass,
            "grade": content / np.where(mass > 0, mass, np.nan),
            "metal": content * per_unit,
        }
        write_layer(job, "OUTPUT", ranges := ranges_table(titles, **each))
        rows = {
            "realisation": np.repeat(np.arange(count) + 1, len(titles)),
            "category": np.array(titles * count, dtype=object),
        }
        write_layer(job, "EACH", Table({**rows, **{n: v.ravel() for n, v in each.items()}}))
        if reporting:
            write_risk_report(job, ranges, each["metal"], unit, grade_count > 1)


def _read_grades(job: Job, like: BlockModel) -> tuple[int, Callable[[int], np.ndarray]]:
    """How many grade models there are, and a reader of each on the grid of the rocks."""
    single = open_model(job, "GRADE")
    if bool(single) == bool(job.text("GRADES")):
        raise InputError("Give either a grade model or an ensemble of grades.")
    ensemble = None if single else Ensemble(job, "GRADES").of_grades()
    variable = ensemble.variable(job.text("VARIABLE")) if ensemble else ""

    @lru_cache(maxsize=1)
    def read(number: int) -> np.ndarray:
        model = ensemble.model(variable, number) if ensemble else single
        assert model is not None
        if model.stored_categories():
            raise InputError(f"'{model.name}' holds categories, not grades.")
        return values_on(job, model, like.grid, like.crs)

    return len(ensemble.files[variable]) if ensemble else 1, read
