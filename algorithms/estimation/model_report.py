"""jazida:modelreport"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.estimation.tonnage import block_tonnes
from .. import compat
from ..algorithm import ESTIMATION, Algorithm
from ..job import Job
from ..layers.block_model import BlockModel, open_model
from ..layers.crs import metres_per_unit, require_projected
from ..layers.overlay import values_on
from ..layers.sinks import write_layer
from ..parameters import declare
from ..parameters.samples import read_field, sample_options
from ..parameters.volumes import VolumeSource, volume_parameters
from ..reports.model import write_model_report
from ..reports.page import wants_report

# Grade unit: the metal in a tonne of rock of grade 1, and the unit of that metal.
_UNITS = {"%": (0.01, "t"), "g/t or ppm": (1.0, "g"), "Mass fraction": (1.0, "t")}


class ModelReport(Algorithm):
    """Checks and summarises a grade model: grade and tonnage, swath plots, and reconciliation.

    The model alone gives the grade-tonnage curve and table. With the samples, swath plots compare
    the blocks with the declustered samples in slices along x, y and z. With mined volumes, each
    one's forecast grade, metal and revenue are compared with the actual ones.
    """

    ID, TITLE, GROUP = "modelreport", "Model report", ESTIMATION
    TAGS = "swath, grade tonnage, cut-off, reconciliation, resource, validation"

    def declare(self) -> Iterator[Any]:
        yield declare.raster("MODEL", "Grade model", "A block model.", required=True)
        tip = "The samples that the model was made from."
        yield declare.source(
            "INPUT", "Samples (for swath plots)", tip, (compat.POINTS, compat.LINES)
        )
        yield declare.field("FIELD", "Grade field", "The model's grade in the samples.")
        yield declare.choice("UNIT", "Unit of the grade", "It turns tonnes into metal.", _UNITS)
        yield declare.number("DENSITY", "Density (t/m³)", "In place, and dry.", 2.6, least=0)
        tip = "It turns cells into cubic metres."
        options = ("That of the CRS; metres if there is none", "Metres", "Feet", "Kilometres")
        yield declare.choice("LENGTH_UNIT", "Unit of the coordinates", tip, options)
        yield declare.text("CUTOFFS", "Cut-offs", "Separated by commas. Empty: round numbers.")
        yield from declare.advanced(
            declare.raster("DENSITY_MODEL", "Density model", "Used instead of one density."),
            declare.number("THICKNESS", "Thickness of a 2D model", "In map units.", 1.0, least=0),
            declare.raster("THICKNESS_MODEL", "Thickness model", "Used instead of one thickness."),
            *volume_parameters(),
            declare.field("ZONE_FIELD", "Zone field", "Volumes are summed by zone too.", "VOLUMES"),
            declare.number("RECOVERY", "Recovery (%)", "For the reconciliation.", 100.0, least=0),
            declare.number(
                "PRICE", "Metal price", "For a gram if the grade is in g/t; else a tonne.", 1.0
            ),
            *sample_options(),
        )
        yield declare.report_output("always")
        yield declare.layer_output("GRADE_TONNAGE", "Grade-tonnage table", compat.TABLES)
        yield declare.layer_output("SWATHS", "Swath table", compat.TABLES, "on request")
        yield declare.layer_output(
            "RECONCILIATION", "Reconciliation table", compat.TABLES, "on request"
        )

    def perform(self, job: Job) -> None:
        model, reporting = open_model(job, "MODEL"), wants_report(job)
        assert model is not None
        if model.stored_categories():
            raise InputError(f"'{model.name}' holds categories, not grades.")
        crs, values = require_projected(model.crs, model.name), model.values(job.monitor)
        unit = list(_UNITS)[job.choice("UNIT")]
        per_unit, metal_unit = _UNITS[unit]
        thickness = 1.0 if model.grid.is_3d else _number_or_model(job, "THICKNESS", model)
        metres = (metres_per_unit(crs), 1.0, 0.3048, 1000.0)[job.choice("LENGTH_UNIT")]
        density = _number_or_model(job, "DENSITY", model) * metres**3
        tonnes = block_tonnes(model.grid, density, thickness)
        assumed = (
            "" if crs.isValid() or job.choice("LENGTH_UNIT") else ", as there is no CRS to say"
        )
        (job.monitor.warn if assumed else job.monitor.info)(
            f"A map unit is taken as {metres:g} m{assumed}."
        )
        job.monitor.info(f"Grade unit: {unit}. Metal is in {metal_unit}.")
        if np.nanmean(values) * per_unit > (1e6 if metal_unit == "g" else 1):
            raise InputError(
                f"A mean grade of {np.nanmean(values):.4g} cannot be in {unit}. Choose its unit."
            )
        masses = {"values": values, "tonnes": tonnes, "metal_per_unit": per_unit}
        curve = job.call("grade_tonnage", (0.1, 0.2), cutoffs=job.numbers("CUTOFFS"), **masses)
        write_layer(job, "GRADE_TONNAGE", curve)

        swaths = reconciled = None
        if job.given("INPUT"):
            if not job.text("FIELD"):
                raise InputError("Swath plots need the grade field of the samples.")
            samples = read_field(job, crs)[0]
            swaths = job.call("swaths", (0.2, 0.7), grid=model.grid, values=values, samples=samples)
            write_layer(job, "SWATHS", swaths)
        if mined := VolumeSource.read(job, crs):
            volumes, zone = mined.volumes(model.grid), job.text("ZONE_FIELD")
            money = {
                "recovery": (job.number("RECOVERY") or 0.0) / 100,
                "price": job.number("PRICE"),
            }
            zones = mined.labels(zone) if zone else ()
            reconciled = job.call(
                "reconcile", (0.7, 0.8), volumes=volumes, zones=zones, **money, **masses
            )
            write_layer(job, "RECONCILIATION", reconciled[0])
        for name, table, needs in (
            ("SWATHS", swaths, "samples"),
            ("RECONCILIATION", reconciled, "mined volumes"),
        ):
            if job.given(name) and table is None:
                job.monitor.warn(f"There is no {job.label(name).lower()}, as it needs the {needs}.")
        if reporting:
            write_model_report(job, model.title, metal_unit, curve, swaths, reconciled)


def _number_or_model(job: Job, name: str, model: BlockModel) -> float | np.ndarray:
    other = open_model(job, f"{name}_MODEL")
    if other:
        return values_on(job, other, model.grid, model.crs)
    number = job.number(name) or 0.0
    job.monitor.info(f"{job.label(name)}: {number:g}.")
    return number
