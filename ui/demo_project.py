"""The demo deposit as a styled project."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsSingleSymbolRenderer,
    QgsTask,
    QgsVectorLayer,
)

from ..algorithms.about import version
from ..algorithms.data.demo_data import demo_crs
from .styling import style_model

# From the top of the legend down: the file, the layer's name, and whether it is shown.
_LAYERS = (
    ("COLLAR.gpkg", "Collars", True),
    ("INTERVALS.gpkg", "Assayed intervals", True),
    ("LOGS.gpkg", "Logged intervals", False),
    ("TRUE_GRADE.tif", "True AA", True),
    ("TRUE_ROCK.tif", "True ROCK", False),
    ("TOPOGRAPHY.tif", "Topography", False),
    ("SURVEY.gpkg", "Surveys", False),
    ("ASSAY.gpkg", "Assays", False),
    ("LITHOLOGY.gpkg", "Lithology", False),
    ("LAB_ASSAY.gpkg", "Assays with error", False),
    ("DUPLICATES.gpkg", "Their duplicates", False),
)
_DESURVEYED = {"INTERVALS": "ASSAY", "LOGS": "LITHOLOGY"}


def demo_task(iface: Any, opened: Callable[[dict[str, Any]], None]) -> QgsTask:
    """Makes the files in the user's profile if they are missing, and then adds them as layers."""
    folder = Path(QgsApplication.qgisSettingsDirPath()) / "jazida" / f"demo-{version()}"

    def finished(error: Exception | None, _result: Any = None) -> None:
        if error is None:
            opened(_add_layers(iface, folder))
        else:
            iface.messageBar().pushWarning("Jazida", f"The demo deposit was not made: {error}")

    demo_crs()
    return QgsTask.fromFunction(
        "Making the demo deposit", lambda _: _make(folder), on_finished=finished
    )


def _make(folder: Path) -> None:
    files = {Path(file).stem: str(folder / file) for file, _, _ in _LAYERS}
    if all(Path(file).exists() for file in files.values()):
        return
    _run("demodata", **{name: file for name, file in files.items() if name not in _DESURVEYED})
    for output, table in _DESURVEYED.items():
        _run(
            "desurvey",
            COLLAR=files["COLLAR"],
            SURVEY=files["SURVEY"],
            INTERVALS=files[table],
            OUTPUT=files[output],
        )


def _run(name: str, **parameters: str) -> None:
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"jazida:{name}")
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    if not algorithm.run(parameters, context, feedback)[1]:
        raise QgsProcessingException(feedback.textLog()[-300:])


def _add_layers(iface: Any, folder: Path) -> dict[str, Any]:
    project, layers = QgsProject.instance(), {}
    for file, name, shown in reversed(_LAYERS):
        kind = QgsRasterLayer if file.endswith(".tif") else QgsVectorLayer
        layers[name] = layer = kind(str(folder / file), name)
        project.addMapLayer(layer, False)
        node = project.layerTreeRoot().insertLayer(0, layer)
        node.setItemVisibilityChecked(shown)
        node.setExpanded(shown)
        if kind is QgsRasterLayer:
            style_model(layer)
    dots = QgsMarkerSymbol.createSimple({"color": "white", "outline_color": "black", "size": "1.5"})
    layers["Collars"].setRenderer(QgsSingleSymbolRenderer(dots))
    for name in ("Assayed intervals", "Logged intervals"):
        lines = QgsLineSymbol.createSimple({"color": "black", "width": "0.4"})
        layers[name].setRenderer(QgsSingleSymbolRenderer(lines))
    project.setTitle("Jazida demo: a bauxite deposit")
    project.setCrs(layers["Collars"].crs())
    iface.setActiveLayer(layers["Assayed intervals"])
    iface.mapCanvas().zoomToFullExtent()
    return layers
