"""Writing tables, points and lines to vector outputs."""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsFields, QgsGeometry

from ...core.data.table import Table, unique_names
from ...core.data.traces import Traces
from ...core.errors import InputError
from .. import compat
from ..job import Job

Part = tuple[Table, "Traces | None"]

_ROWS_AT_ONCE = 2000
_PROVIDER_PREFIX = re.compile(r"[a-zA-Z]{2,}:")


def write_layer(
    job: Job,
    name: str,
    table: Table,
    traces: Traces | None = None,
    crs: Any = None,
    title: str = "",
) -> None:
    """Write a table, with geometry if there are `traces`, to an output if it is wanted."""
    write_parts(job, name, [(table, traces)], crs, title)


def write_parts(job: Job, name: str, parts: Iterable[Part], crs: Any, title: str = "") -> None:
    """Write tables of the same columns one after another, so that one at a time is in memory."""
    if not job.given(name):
        return
    parts = iter(parts)
    table, traces = first = next(parts)
    fields = QgsFields()
    for field, cells in zip(_field_names(table), table.columns.values()):
        fields.append(compat.new_field(field, _kind_of(cells)))
    sink = _open(job, name, fields, _geometry_type(traces), crs or QgsCoordinateReferenceSystem())
    try:
        for part in chain([first], parts):
            for features in _features(*part, fields):
                job.monitor.check()
                if not sink.addFeatures(features, compat.FAST_INSERT):
                    raise InputError(
                        f"'{job.label(name)}' could not be written: {sink.lastError()}"
                    )
        sink.flushBuffer()
    finally:
        del sink  # closes the file
    if title and job.context.willLoadLayerOnCompletion(job.results[name]):
        job.context.layerToLoadOnCompletionDetails(job.results[name]).name = title


def _open(job: Job, name: str, fields: Any, kind: Any, crs: Any) -> Any:
    parameters, value = job.parameters, job.parameters[name]
    place = (
        value.sink.valueAsString(job.context.expressionContext())[0]
        if hasattr(value, "sink")
        else value
    )
    is_file = isinstance(place, str) and Path(place).suffix and not _PROVIDER_PREFIX.match(place)
    if is_file:
        parameters = {**parameters, name: _redirected(value, str(job.staged(name)))}
    sink, identifier = job.algorithm.parameterAsSink(
        parameters, name, job.context, fields, kind, crs
    )
    if sink is None:
        raise InputError(f"'{job.label(name)}' could not be created at {place}.")
    if not is_file:
        job.results[name] = identifier
    if temporary := job.context.temporaryLayerStore().mapLayer(identifier):
        temporary.setCrs(crs)  # left without a CRS, a memory layer claims to be in degrees
    return sink


def _redirected(value: Any, path: str) -> Any:
    if not hasattr(value, "sink"):
        return path
    definition = type(value)(path)
    definition.createOptions = value.createOptions
    return definition


def _field_names(table: Table) -> list[str]:
    """GeoPackage takes a column called fid for its key, so one that cannot be a key is renamed."""
    for name, cells in table.columns.items():
        if name.lower() == "fid" and not (cells.dtype.kind == "i" and (np.diff(cells) > 0).all()):
            return unique_names([name, *table.columns])[1:]
    return list(table.columns)


def _kind_of(cells: np.ndarray) -> type:
    if cells.dtype != object:
        return float if cells.dtype.kind == "f" else int
    kinds = set(map(type, cells)) - {type(None)}
    return int if kinds == {int} else float if kinds and kinds <= {int, float} else str


def _geometry_type(traces: Traces | None) -> Any:
    if traces is None:
        return compat.NO_GEOMETRY
    if traces.are_points:
        return compat.POINT_Z if traces.has_z else compat.POINT
    return compat.LINE_Z if traces.has_z else compat.LINE


def _features(table: Table, traces: Traces | None, fields: Any) -> Iterator[list[Any]]:
    geometries = _geometries(traces) if traces is not None else None
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [
            cells[start : start + _ROWS_AT_ONCE].tolist() for cells in table.columns.values()
        ]
        features = []
        for row in zip(*columns):
            feature = QgsFeature(fields)
            feature.setAttributes([cell if cell == cell else None for cell in row])
            if geometries:
                feature.setGeometry(next(geometries))
            features.append(feature)
        yield features


def _geometries(traces: Traces) -> Iterator[QgsGeometry]:
    vertices = traces.vertices[:, : 3 if traces.has_z else 2].astype("<f8")
    header = struct.pack("<BI", 1, (1 if traces.are_points else 2) + 1000 * traces.has_z)
    for start, stop in zip(traces.offsets[:-1].tolist(), traces.offsets[1:].tolist()):
        count = b"" if traces.are_points else struct.pack("<I", stop - start)
        geometry = QgsGeometry()
        geometry.fromWkb(header + count + vertices[start:stop].tobytes())
        yield geometry
