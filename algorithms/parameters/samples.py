"""The parameters that turn a layer and a field into `Samples`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...core.data.categories import NO_CATEGORY, Category, category_codes
from ...core.data.cleaning import report_negatives
from ...core.data.columns import find_column
from ...core.data.labels import labels
from ...core.data.numbers import read_numbers, read_positions
from ...core.data.samples import Samples
from ...core.data.screening import Screen
from ...core.data.table import Table
from ...core.data.text import counted, examples
from ...core.data.traces import Traces
from ...core.errors import InputError
from .. import compat
from ..job import Job
from ..layers.features import Features, read_features
from . import declare
from .columns import no_data_parameter


def sample_parameters() -> Iterator[Any]:
    """INPUT and FIELD."""
    tip = "Points, or the 3D lines that Desurvey and Composite make, in a projected CRS or none."
    yield declare.source("INPUT", "Samples", tip, (compat.POINTS, compat.LINES), required=True)
    tip = "An additive variable in its raw units, such as a grade."
    yield declare.field("FIELD", "Grade field", tip, required=True)


def z_parameter() -> Any:
    """Z_FIELD."""
    return declare.field("Z_FIELD", "Z field", "The elevation of points whose geometry has none.")


def sample_options() -> Iterator[Any]:
    """The rarely needed parameters that `read_samples` reads."""
    yield z_parameter()
    yield declare.field("HOLE_FIELD", "Hole field", "Leave empty to detect it by its name.")
    yield declare.number(
        "LINE_STEP",
        "Line step",
        "Lines are averaged over points this far apart, in map units, and the variogram is that "
        "of samples of this length. Empty: the shortest common sample length.",
        least=0,
    )
    tip = "By default they are kept, as one point each."
    yield declare.flag("DROP_SHORT", "Leave out lines shorter than half a step", tip)
    yield no_data_parameter()


def read_traces(job: Job, crs: Any) -> Traces:
    """Where the features of INPUT are, in `crs`."""
    z_field = job.text("Z_FIELD")
    features = read_features(job, "INPUT", [z_field] if z_field else [], crs)
    screen = Screen(features.table.with_column("row", np.arange(len(features.traces))))
    traces = _place(features, z_field, screen)
    screen.report(job.monitor, "Skipped")
    return traces.take(screen.kept)


def read_samples(job: Job, crs: Any, categories: Sequence[Category] = ()) -> Samples:
    """The usable features of INPUT, in `crs`; with `categories`, in the domains of DOMAIN_FIELD."""
    names = job.source("INPUT").fields().names()
    field, z_field = job.text("FIELD"), job.text("Z_FIELD")
    hole = job.settings["HOLE_FIELD"] = job.text("HOLE_FIELD") or find_column(names, "hole") or ""
    domain = job.text("DOMAIN_FIELD") if categories else ""
    features = read_features(job, "INPUT", [n for n in (field, z_field, hole, domain) if n], crs)
    table, screen = features.table, Screen(features.table)

    numbers = read_numbers(table, field, job.numbers("NO_DATA"))
    screen.reject(numbers.blank, f"{field} is blank")
    screen.reject(
        numbers.text, f"{field} is text, such as {examples(table[field][numbers.text], 3)}"
    )
    screen.reject(numbers.coded, f"{field} is a no-data code")
    traces = _place(features, z_field, screen)
    elevation = find_column(set(names) - {field}, "z")
    if elevation and not traces.vertices[:, 2].any():
        job.monitor.warn(f"The samples are 2D. If {elevation} is their z, choose it as Z field.")
    codes = _domain_codes(table, domain, categories, screen) if domain else None
    holes = _hole_ids(table[hole]) if hole else None

    def kept(step: float | None) -> Samples:
        values, *groups = (
            c if c is None else c[screen.kept] for c in (numbers.values, holes, codes)
        )
        assert values is not None
        return Samples.along(
            traces.take(screen.kept), values, step, holes=groups[0], domains=groups[1]
        )

    samples = kept(job.number("LINE_STEP") or None)
    if job.flag("DROP_SHORT") and not traces.are_points:
        short = (traces.lengths > 0) & (traces.lengths < samples.step / 2 - 1e-9)
        screen.reject(short, "the line is shorter than half a step")
        samples = kept(samples.step)
    screen.report(job.monitor, "Skipped")
    report_negatives(field, samples.values, job.monitor)
    job.settings["LINE_STEP"] = samples.step
    job.monitor.info(_describe(samples, field, hole))
    return samples


def _place(features: Features, z_field: str, screen: Screen) -> Traces:
    screen.reject(features.unplaced, "the geometry is missing or in several parts")
    traces = features.traces
    if z_field:
        if not traces.are_points:
            raise InputError("A Z field applies to points only; lines take z from their geometry.")
        z = read_positions(features.table, z_field)
        screen.reject(np.isnan(z), f"{z_field} is missing or not a number")
        return Traces.points(np.column_stack([traces.vertices[:, :2], np.nan_to_num(z)]))
    return traces


def _domain_codes(
    table: Table, field: str, categories: Sequence[Category], screen: Screen
) -> np.ndarray:
    names = np.array(labels(table[field]), dtype=object)
    codes = category_codes(list(names), categories)
    screen.reject(names == "", f"{field} is blank")
    strangers = (codes == NO_CATEGORY) & screen.kept
    known = examples((category.name for category in categories), 12)
    screen.reject(strangers, f"{field} is {examples(names[strangers])}, and the model has {known}")
    return codes


def _hole_ids(cells: np.ndarray) -> np.ndarray:
    """A sample without an id is a hole of its own."""
    return np.array([name or f" {row}" for row, name in enumerate(labels(cells))])


def _describe(samples: Samples, field: str, hole: str) -> str:
    kind = "point" if samples.traces.are_points else "line"
    what = counted(len(samples), f"{'3D' if samples.traces.has_z else '2D'} {kind}")
    holes = (
        "" if samples.holes is None else f" in {counted(samples.holes.max() + 1, 'hole')} ({hole})"
    )
    step = "" if samples.traces.are_points else f", with a line step of {samples.step:g}"
    return f"Samples of {field}: {what}{holes}{step}."
