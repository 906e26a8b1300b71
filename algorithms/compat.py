"""The names that differ between QGIS 3.22 and 4, newest spelling first."""

from __future__ import annotations

from functools import cache, reduce
from importlib import import_module
from typing import Any

from qgis import core
from qgis.PyQt import QtCore


def _first(*paths: str) -> Any:
    for path in paths:
        try:
            return reduce(getattr, path.split("."), core)
        except AttributeError:
            continue
    raise ImportError(f"This QGIS has none of {', '.join(paths)}.")


def _source(name: str) -> Any:
    return _first(f"Qgis.ProcessingSourceType.{name}", f"QgsProcessing.SourceType.Type{name}")


def _wkb(name: str) -> Any:
    return _first(f"Qgis.WkbType.{name}", f"QgsWkbTypes.Type.{name}")


def _number(name: str) -> Any:
    return _first(
        f"Qgis.ProcessingNumberParameterType.{name}", f"QgsProcessingParameterNumber.Type.{name}"
    )


TABLES, ANY_GEOMETRY = _source("Vector"), _source("VectorAnyGeometry")
POINTS, LINES, POLYGONS = (_source(f"Vector{kind}") for kind in ("Point", "Line", "Polygon"))
NO_GEOMETRY, POINT, POINT_Z = map(_wkb, ("NoGeometry", "Point", "PointZ"))
MULTI_POLYGON, MULTI_POLYGON_Z = map(_wkb, ("MultiPolygon", "MultiPolygonZ"))
RASTERS, FILES = _source("Raster"), _source("File")
LINE, LINE_Z = map(_wkb, ("LineString", "LineStringZ"))
POINT_KIND, LINE_KIND, POLYGON_KIND = (
    _first(f"Qgis.GeometryType.{kind}", f"QgsWkbTypes.GeometryType.{kind}Geometry")
    for kind in ("Point", "Line", "Polygon")
)
INTEGER, DOUBLE = _number("Integer"), _number("Double")
ADVANCED = _first(
    "Qgis.ProcessingParameterFlag.Advanced", "QgsProcessingParameterDefinition.Flag.FlagAdvanced"
)
OPTIONAL = _first(
    "Qgis.ProcessingParameterFlag.Optional", "QgsProcessingParameterDefinition.Flag.FlagOptional"
)
SKIP_VALIDITY_CHECKS = _first(
    "Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks",
    "QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks",
)
RASTER_LAYERS, _POINT_LAYERS, _LINE_LAYERS = (
    _first(f"Qgis.LayerFilter.{kind}Layer", f"QgsMapLayerProxyModel.Filter.{kind}Layer")
    for kind in ("Raster", "Point", "Line")
)
SAMPLE_LAYERS = _POINT_LAYERS | _LINE_LAYERS
FAST_INSERT = _first("QgsFeatureSink.Flag.FastInsert")

_OLD_FIELD_TYPES = {"float": "Double", "int": "LongLong", "str": "String"}
_FIELD_TYPES = {**_OLD_FIELD_TYPES, "str": "QString"}


@cache
def has_python_widgets() -> bool:
    """Whether Processing takes parameter widgets by name, which QGIS 4 may drop."""
    try:
        return core.Qgis.QGIS_VERSION_INT < 39900 or hasattr(
            import_module("processing.gui.wrappers"), "WidgetWrapper"
        )
    except ImportError:
        return False


def new_field(name: str, kind: type) -> Any:
    """A `QgsField` for Python's float, int or str."""
    if core.Qgis.QGIS_VERSION_INT >= 33800:
        return core.QgsField(name, getattr(QtCore.QMetaType.Type, _FIELD_TYPES[kind.__name__]))
    return core.QgsField(name, getattr(QtCore.QVariant, _OLD_FIELD_TYPES[kind.__name__]))
