"""Bringing layers into one coordinate reference system."""

from __future__ import annotations

import numpy as np
from osgeo import osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsLineString,
)

from ...core.errors import InputError
from ..job import Job

_POINTS_AT_ONCE = 50_000


def defined(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """No CRS in place of the "undefined" ones that a GeoPackage gives a layer without any.

    In QGIS 3.22, a CRS loses its definition when the thread that first made it ends. Such a one is
    made again.
    """
    if crs.isValid() and crs.authid() and not crs.toWkt():
        QgsCoordinateReferenceSystem.invalidateCache()
        crs = QgsCoordinateReferenceSystem(crs.authid())
    undefined = '["undefined' in crs.toWkt()[:40].lower()
    return QgsCoordinateReferenceSystem() if undefined else crs


def metres_per_unit(crs: QgsCoordinateReferenceSystem) -> float:
    """The length of a map unit; 1 if there is no CRS."""
    return float(osr.SpatialReference(crs.toWkt()).GetLinearUnits()) if crs.isValid() else 1.0


def require_projected(crs: QgsCoordinateReferenceSystem, what: str) -> QgsCoordinateReferenceSystem:
    """Return `crs`, unless it is in degrees."""
    crs = defined(crs)
    if crs.isValid() and crs.isGeographic():
        raise InputError(
            f"'{what}' has a geographic CRS, {_name(crs)}, whose degrees are not distances. "
            "Reproject it to a projected CRS such as UTM; or, if its coordinates are really "
            "metres or feet, assign it the right CRS."
        )
    return crs


def reproject(
    job: Job,
    points: np.ndarray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    what: str,
) -> np.ndarray:
    """Rows of x, y, z with x and y transformed. Without a CRS on both sides, nothing moves."""
    source, target = defined(source), defined(target)
    if not (source.isValid() and target.isValid()):
        if source.isValid() or target.isValid():
            known = _name(source if source.isValid() else target)
            job.monitor.info(
                f"Of '{what}' and the grid only one has a CRS; both are taken as {known}."
            )
        return points
    if source == target:
        return points
    problem = f"'{what}' cannot be transformed between {_name(source)} and {_name(target)}"
    cure = "Check that each layer has the right CRS, or reproject them to one."
    if points[:, 2].any() and not source.isGeographic() and source.mapUnits() != target.mapUnits():
        raise InputError(f"{problem}: their units differ, and z would not be converted. {cure}")
    transform = QgsCoordinateTransform(source, target, job.context.transformContext())
    moved = points.copy()
    for start in range(0, len(points), _POINTS_AT_ONCE):
        job.monitor.check()
        part = moved[start : start + _POINTS_AT_ONCE]
        line = QgsLineString(part[:, 0].tolist(), part[:, 1].tolist())
        try:
            line.transform(transform)
            part[:, :2] = np.frombuffer(bytes(line.asWkb()), offset=9).reshape(-1, 2)
        except QgsCsException:
            part[:] = np.nan
        if not (transform.isValid() and np.isfinite(part).all()):
            raise InputError(f"{problem}: the CRS mismatch has no valid transformation. {cure}")
    job.monitor.info(f"Transformed '{what}' between {_name(source)} and {_name(target)}.")
    return moved


def _name(crs: QgsCoordinateReferenceSystem) -> str:
    return str(crs.authid() or crs.description() or "a custom CRS")
