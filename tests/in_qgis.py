"""Running algorithms through Processing, and reading their outputs without Jazida's own code."""

import json
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis.core import (
    NULL,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)


class Outputs(dict):
    log = ""


def run(algorithm, feedback=None, **parameters):
    import processing

    feedback = feedback or QgsProcessingFeedback()
    parameters = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    outputs = Outputs(processing.run(f"jazida:{algorithm}", parameters, feedback=feedback))
    outputs.log = feedback.textLog()
    return outputs


def failure(algorithm, feedback=None, **parameters):
    """The message with which a run fails."""
    try:
        run(algorithm, feedback, **parameters)
    except QgsProcessingException as error:
        message = str(error)
    else:
        raise AssertionError("The run succeeded.")
    assert "Traceback" not in message
    return message


def layer(kind, fields, rows, crs="EPSG:31983"):
    """A memory layer from rows of a WKT geometry and the attributes."""
    result = QgsVectorLayer(
        f"{kind}?{''.join(f'&field={f}' for f in fields.split())}", "test", "memory"
    )
    result.setCrs(type(result.crs())(crs))
    features = []
    for wkt, *attributes in rows:
        features.append(QgsFeature(result.fields()))
        features[-1].setGeometry(QgsGeometry.fromWkt(wkt or ""))
        features[-1].setAttributes(attributes)
    assert result.dataProvider().addFeatures(features)[0]
    return result


def points(xyz, values, crs="EPSG:31983"):
    kind = "PointZ" if len(xyz[0]) == 3 else "Point"
    rows = [(f"{kind}({' '.join(map(str, p))})", float(v)) for p, v in zip(xyz, values)]
    return layer(kind, "v:double", rows, crs)


def columns(source):
    """A layer's fields as lists, with its vertices under "geometry"."""
    source = QgsVectorLayer(source) if isinstance(source, str) else source
    features = list(source.getFeatures())
    table = {n: [None if f[n] == NULL else f[n] for f in features] for n in source.fields().names()}
    shapes = [[(p.x(), p.y(), p.z()) for p in f.geometry().vertices()] for f in features]
    return {**table, "geometry": shapes}


def model(path):
    """A raster as (nz, ny, nx) from the lowest, southernmost cell, with NaN for no-data."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().reshape(-1, dataset.RasterYSize, dataset.RasterXSize)
    return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)[:, ::-1]


def stack(manifest, variable):
    stored = json.loads(Path(manifest).read_text())
    assert stored["format"] == 1
    return np.array([model(Path(manifest).parent / file) for file in stored["variables"][variable]])


def provenance(path):
    return json.loads(gdal.Open(str(path)).GetMetadataItem("JAZIDA_PROVENANCE"))


def raster(path, values, transform, nodata=None, levels=None):
    """A GeoTIFF, its rows as given: a block model if `levels` gives its floor and height."""
    values = np.array(values, dtype=float, ndmin=3)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), *values.shape[::-1], gdal.GDT_Float64)
    dataset.SetGeoTransform(transform)
    dataset.SetProjection("EPSG:31983")
    if levels:
        dataset.SetMetadata(dict(zip(("JAZIDA_Z_ORIGIN", "JAZIDA_Z_SIZE"), map(str, levels))))
    for number, band in enumerate(values, 1):
        dataset.GetRasterBand(number).WriteArray(band)
        if nodata is not None:
            dataset.GetRasterBand(number).SetNoDataValue(nodata)
    return path
