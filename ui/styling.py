"""The default look of block models."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..algorithms.layers import geotiff
from ..algorithms.layers.block_model import BlockModel

_VIRIDIS = ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743", "#fde725")


def save_default_style(path: Path) -> None:
    """Write the ``.qml`` file that makes QGIS show a model on one well-filled level."""
    options = QgsRasterLayer.LayerOptions(False)
    options.skipCrsValidation = True
    gdal.PushErrorHandler("CPLQuietErrorHandler")  # QGIS first tries three levels as a photo
    try:
        layer = QgsRasterLayer(str(path), path.stem, "gdal", options)
    finally:
        gdal.PopErrorHandler()
    layer.setRenderer(_renderer(layer.dataProvider(), BlockModel(str(path), path.stem, None)))
    layer.saveNamedStyle(str(path.with_suffix(".qml")))
    del layer
    Path(f"{path}.aux.xml").unlink(missing_ok=True)


def _renderer(provider: Any, model: BlockModel) -> Any:
    display = json.loads(model.metadata[geotiff.DISPLAY])
    band, low, high = display["band"], display["low"], display["high"]
    classes = [(c.code, c.colour, c.name) for c in model.stored_categories()]
    if classes:
        entries = [
            QgsPalettedRasterRenderer.Class(c, QColor(rgb), name) for c, rgb, name in classes
        ]
        return QgsPalettedRasterRenderer(provider, band, entries)
    colours = [QColor(colour) for colour in _VIRIDIS]
    shares = np.linspace(0, 1, len(colours)).tolist()
    stops = [QgsGradientStop(*stop) for stop in zip(shares[1:-1], colours[1:-1])]
    high = high if high > low else low + 1.0
    ramp = QgsColorRampShader(
        low, high, QgsGradientColorRamp(colours[0], colours[-1], False, stops)
    )
    values = [low + share * (high - low) for share in shares]
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(v, colour, f"{v:.4g}")
            for v, colour in zip(values, colours)
        ]
    )
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(provider, band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    return renderer
