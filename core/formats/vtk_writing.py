"""VTK's XML files, for ParaView: image data for grids, and poly data for points and lines."""

from __future__ import annotations

import base64
import json
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from ..data.grid import Grid
from ..data.labels import labels
from ..data.table import Table
from ..data.traces import Traces
from ..execution.monitor import Monitor
from .gridded import Layered, as_columns

LEGEND = " categories"
_START = (
    '<?xml version="1.0"?>\n'
    '<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64">\n'
)


def write_vtk_grid(
    path: Path, grid: Grid, variables: Mapping[str, Sequence[Layered]], monitor: Monitor
) -> None:
    """Empty cells are NaN. The names and colours of categories are JSON, in the field data."""
    models = as_columns(variables)
    extent = " ".join(f"0 {count}" for count in (*grid.count, 0)[:3])
    geometry: dict[str, Any] = {
        "Origin": (*grid.origin, 0)[:3],
        "Spacing": (*grid.size, 1)[:3],
        "Direction": grid.axes.T.flat,
    }
    said = " ".join(
        f'{key}="{" ".join(repr(float(n)) for n in own)}"' for key, own in geometry.items()
    )
    with path.open("w", encoding="utf-8") as file:
        file.write(
            f'{_START.format("ImageData")}<ImageData WholeExtent="{extent}" {said}>\n<FieldData>\n'
        )
        for model in models:
            if model.categories:
                legend = json.dumps([asdict(category) for category in model.categories])
                file.write(_array(model.name + LEGEND, np.array([legend], dtype=object)))
        file.write(
            f'</FieldData>\n<Piece Extent="{extent}">\n'
            f"<CellData Scalars={_quoted(models[0].name)}>\n"
        )
        for done, model in enumerate(models, 1):
            file.write(_array(model.name, np.concatenate(list(model.whole(grid)), dtype="<f4")))
            monitor.advance(done / len(models))
        file.write("</CellData>\n</Piece>\n</ImageData>\n</VTKFile>\n")


def write_vtk_samples(path: Path, traces: Traces, table: Table) -> None:
    """Columns are point data for points, and cell data for lines."""
    cells, data = ("Verts", "PointData") if traces.are_points else ("Lines", "CellData")
    sizes = f'NumberOfPoints="{len(traces.vertices)}" NumberOf{cells}="{len(traces)}"'
    topology = _array("connectivity", np.arange(len(traces.vertices))) + _array(
        "offsets", traces.offsets[1:]
    )
    path.write_text(
        f"{_START.format('PolyData')}<PolyData>\n<Piece {sizes}>\n"
        f"<{data}>\n{''.join(_array(name, own) for name, own in table.columns.items())}</{data}>\n"
        f"<Points>\n{_array('Points', traces.vertices)}</Points>\n"
        f"<{cells}>\n{topology}</{cells}>\n</Piece>\n</PolyData>\n</VTKFile>\n",
        encoding="utf-8",
    )


def _quoted(name: str) -> str:
    return '"' + escape(re.sub(r"[\x00-\x1f]", " ", name)) + '"'


def _array(name: str, values: np.ndarray) -> str:
    if values.dtype == object:
        tag = "Array"
        kind = "String"
        data = "".join(f"{word}\0" for word in labels(values)).encode()
    else:
        kind = f"{'Float' if values.dtype.kind == 'f' else 'Int'}{8 * values.itemsize}"
        tag, data = "DataArray", values.astype(values.dtype.newbyteorder("<")).tobytes()
    components = np.prod(values.shape[1:], dtype=int)
    sizes = f'NumberOfComponents="{components}" NumberOfTuples="{len(values)}"'
    content = base64.b64encode(struct.pack("<Q", len(data)) + data).decode()
    return f'<{tag} type="{kind}" Name={_quoted(name)} {sizes} format="binary">{content}</{tag}>\n'
