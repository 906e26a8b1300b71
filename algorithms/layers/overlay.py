"""Looking up other layers at the cell centres of a grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsGeometry

from ...core.data.categories import NO_CATEGORY
from ...core.data.grid import Grid
from ...core.errors import InputError
from ...core.execution.capacity import require_memory
from ..job import Job
from . import geotiff
from .block_model import BlockModel
from .crs import reproject
from .features import iterate


def codes_on(job: Job, model: BlockModel, grid: Grid, crs: Any) -> np.ndarray:
    """The code of a categorical model at each cell centre. A 2D model applies to every level."""
    if model.grid.shape[0] > 1 and not grid.is_3d:
        raise InputError(f"'{model.name}' is 3D but the grid is 2D. Use a 3D grid or a 2D model.")
    require_memory(4 * grid.cells, f"A grid of {grid.cells:,} cells", "Use larger cells.")
    i, j = np.floor(_plan_positions(job, model, grid, crs))
    sources = np.zeros(grid.shape[0])
    if grid.is_3d and model.grid.is_3d:
        sources = np.floor((grid.elevations - model.grid.origin[2]) / model.grid.size[2])
    codes = np.full(grid.shape, NO_CATEGORY, dtype=np.int32)
    for level in np.intersect1d(sources, np.arange(model.grid.shape[0])):
        values = _look_up(job, model, int(level), i, j)
        codes[sources == level] = np.nan_to_num(values, nan=NO_CATEGORY).reshape(grid.shape[1:])
    if (codes == NO_CATEGORY).all():
        raise InputError(f"'{model.name}' lies outside the grid. Check their CRS and elevations.")
    return codes


def surface_on(job: Job, surface: BlockModel, grid: Grid, crs: Any) -> np.ndarray:
    """A 2D raster, interpolated bilinearly at the centre of each column; NaN for no data."""
    if surface.grid.shape[0] > 1:
        raise InputError(f"'{surface.name}' has several levels. A surface is a one-band raster.")
    i, j = _plan_positions(job, surface, grid, crs)
    total, weight = np.zeros(len(i)), np.zeros(len(i))
    for di, dj in ((-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)):
        column, row = np.floor(i + di), np.floor(j + dj)
        values = _look_up(job, surface, 0, column, row)
        share = (1 - abs(column + 0.5 - i)) * (1 - abs(row + 0.5 - j)) * ~np.isnan(values)
        total, weight = total + share * np.nan_to_num(values), weight + share
    weight[np.isnan(_look_up(job, surface, 0, np.floor(i), np.floor(j)))] = np.nan
    if np.isnan(weight).all():
        raise InputError(f"'{surface.name}' lies outside the grid. Check their CRS.")
    return (total / weight).reshape(grid.shape[1:])


def inside_polygons(job: Job, source: Any, grid: Grid, crs: Any) -> np.ndarray:
    """Which columns of the grid, as (ny, nx), have their centre in any polygon of a source."""
    polygons = [polygon for f in iterate(job, source) for polygon in _polygons(f.geometry())]
    if not polygons:
        raise InputError(f"'{source.sourceName()}' has no polygons.")
    rings = [ring for polygon in polygons for ring in polygon]
    vertices = np.array([(point.x(), point.y(), 0.0) for ring in rings for point in ring])
    vertices = reproject(job, vertices, source.sourceCrs(), crs, source.sourceName())
    in_cells = iter(grid.to_cells(vertices)[:, :2].tolist())
    _, ny, nx = grid.shape
    with geotiff.gdal_errors(f"Rasterising '{source.sourceName()}'"):
        drawing = (ogr.GetDriverByName("Memory") or ogr.GetDriverByName("MEM")).CreateDataSource("")
        layer = drawing.CreateLayer("polygons")
        for polygon in polygons:
            outlines = [[next(in_cells) for _ in ring] for ring in polygon]
            feature = ogr.Feature(layer.GetLayerDefn())
            shape = f'{{"type": "Polygon", "coordinates": {outlines}}}'
            feature.SetGeometry(ogr.CreateGeometryFromJson(shape))
            layer.CreateFeature(feature)
        canvas = gdal.GetDriverByName("MEM").Create("", nx, ny, 1, gdal.GDT_Byte)
        canvas.SetGeoTransform((0, 1, 0, 0, 0, 1))
        gdal.RasterizeLayer(canvas, [1], layer, burn_values=[1])
        return np.asarray(canvas.ReadAsArray() > 0)


def _polygons(geometry: QgsGeometry) -> list[Any]:
    if geometry.isEmpty():
        return []
    straight = QgsGeometry(geometry.constGet().segmentize())
    straight.convertToMultiType()
    try:
        return list(straight.asMultiPolygon())
    except TypeError:
        return []


def _plan_positions(job: Job, model: BlockModel, grid: Grid, crs: Any) -> np.ndarray:
    """The i and j, in cells of the model, of the centre of each column of the grid."""
    plan = grid.flattened()
    require_memory(150 * plan.cells, f"A plan of {plan.cells:,} cells", "Use larger cells.")
    centres = reproject(job, plan.centres(), crs, model.crs, model.name)
    return model.grid.to_cells(centres)[:, :2].T


def _look_up(job: Job, model: BlockModel, level: int, i: np.ndarray, j: np.ndarray) -> np.ndarray:
    values = np.full(len(i), np.nan)
    across = (i >= 0) & (i < model.grid.count[0])
    for rows in geotiff.row_windows(model.grid):
        job.monitor.check()
        here = np.flatnonzero(across & (j >= rows.start) & (j < rows.stop))
        if len(here):
            x, y = i[here].astype(np.int64), j[here].astype(np.int64)
            window = model.read(level, slice(y.min(), y.max() + 1), slice(x.min(), x.max() + 1))
            values[here] = window[y - y.min(), x - x.min()]
    return values
