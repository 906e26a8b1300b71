"""Declaring parameters. `tip` is the tooltip; an input is optional unless `required`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from qgis import core

from .. import compat

_ENSEMBLES = "Ensemble (*.json)"


def advanced(*definitions: Any) -> Iterator[Any]:
    """Put parameters under the dialog's Advanced heading."""
    for definition in definitions:
        definition.setFlags(definition.flags() | compat.ADVANCED)
        yield definition


def source(name: str, label: str, tip: str, kinds: Iterable[Any], required: bool = False) -> Any:
    """A vector layer or table."""
    return _tipped(
        core.QgsProcessingParameterFeatureSource(name, label, list(kinds), None, not required), tip
    )


def raster(name: str, label: str, tip: str, required: bool = False) -> Any:
    """A raster layer or block model."""
    return _tipped(core.QgsProcessingParameterRasterLayer(name, label, optional=not required), tip)


def field(
    name: str, label: str, tip: str, of: str = "INPUT", required: bool = False, many: bool = False
) -> Any:
    """A field of any type, since numbers are often stored as text."""
    definition = core.QgsProcessingParameterField(
        name, label, parentLayerParameterName=of, allowMultiple=many, optional=not required
    )
    return _tipped(definition, tip)


def rasters(name: str, label: str, tip: str) -> Any:
    """Several raster layers."""
    return _tipped(
        core.QgsProcessingParameterMultipleLayers(name, label, compat.RASTERS, optional=True), tip
    )


def file(name: str, label: str, tip: str, patterns: str, required: bool = True) -> Any:
    """A file to read."""
    return _tipped(
        core.QgsProcessingParameterFile(name, label, optional=not required, fileFilter=patterns),
        tip,
    )


def files(name: str, label: str, tip: str) -> Any:
    """Several files to read."""
    return _tipped(core.QgsProcessingParameterMultipleLayers(name, label, compat.FILES), tip)


def ensemble(name: str, label: str, tip: str, required: bool = False) -> Any:
    """The JSON file of a folder of block models."""
    return file(name, label, tip, _ENSEMBLES, required)


def ensemble_output(name: str, label: str, made: str = "always") -> Any:
    """A folder of block models, given by its JSON file."""
    definition = file_output(name, label, _ENSEMBLES, made)
    definition.setMetadata({**definition.metadata(), "ensemble": True})
    return definition


def text(
    name: str, label: str, tip: str, default: str | None = None, required: bool = False
) -> Any:
    """A line of text."""
    return _tipped(
        core.QgsProcessingParameterString(name, label, default, optional=not required), tip
    )


def edited(editor: str, definition: Any, **options: Any) -> Any:
    """Give a text parameter one of the editors in ``ui.editors``."""
    if compat.has_python_widgets():
        wrapper = f"{__name__.rsplit('.', 3)[0]}.ui.wrappers.EditedText"
        definition.setMetadata({"widget_wrapper": {"class": wrapper, "editor": editor, **options}})
    return definition


def ellipsoid(name: str, label: str, tip: str, listed: bool = False) -> Any:
    """An ellipsoid as text, or several with | between them if it is `listed`."""
    return edited("ellipsoid", text(name, label, tip), listed=listed)


def number(
    name: str, label: str, tip: str, default: float | None = None, least: float | None = None
) -> Any:
    """A decimal number."""
    return _number(name, label, tip, compat.DOUBLE, default, least)


def integer(name: str, label: str, tip: str, default: int | None = None, least: int = 0) -> Any:
    """A whole number."""
    return _number(name, label, tip, compat.INTEGER, default, least)


def flag(name: str, label: str, tip: str, default: bool = False) -> Any:
    """A check box."""
    return _tipped(core.QgsProcessingParameterBoolean(name, label, default), tip)


def choice(name: str, label: str, tip: str, options: Iterable[str], default: int = 0) -> Any:
    """One of several options. Models store its position, so new options go at the end."""
    definition = core.QgsProcessingParameterEnum(name, label, list(options), defaultValue=default)
    return _tipped(definition, tip)


def crs(tip: str) -> Any:
    """The parameter CRS."""
    return _tipped(core.QgsProcessingParameterCrs("CRS", "CRS", optional=True), tip)


def model_output(name: str, label: str, made: str = "always") -> Any:
    """A block model, `made` "always", "by default" or "on request"."""
    return _output(core.QgsProcessingParameterRasterDestination(name, label), made)


def layer_output(name: str, label: str, kind: Any, made: str = "always") -> Any:
    """A vector layer or table, `made` as for `model_output`."""
    return _output(core.QgsProcessingParameterFeatureSink(name, label, kind), made)


def rejected_output() -> Any:
    """REJECTED, which is made even if it is not asked for, so that no row is lost."""
    definition = layer_output("REJECTED", "Rejected rows", compat.TABLES, "by default")
    definition.setMetadata({"always": True})
    return definition


def report_output(made: str = "by default") -> Any:
    """REPORT."""
    return file_output("REPORT", "Report", "HTML (*.html)", made)


def file_output(name: str, label: str, patterns: str, made: str) -> Any:
    """A file, `made` as for `model_output`."""
    return _output(core.QgsProcessingParameterFileDestination(name, label, patterns), made)


def export_output(formats: Mapping[str, str]) -> Any:
    """OUTPUT, a file whose ending chooses among the `formats`."""
    patterns = ";;".join(f"{title} (*.{ending})" for ending, title in formats.items())
    return file_output("OUTPUT", "File", patterns, "always")


def text_output(name: str, label: str) -> Any:
    """Text that a Processing model can pass to the next algorithm."""
    return core.QgsProcessingOutputString(name, label)


def _number(name: str, label: str, tip: str, kind: Any, default: Any, least: Any) -> Any:
    definition = core.QgsProcessingParameterNumber(name, label, kind, default, default is None)
    if least is not None:
        definition.setMinimum(least)
    return _tipped(definition, tip)


def _output(definition: Any, made: str) -> Any:
    if made == "always":
        definition.setMetadata({"always": True})
    else:
        definition.setFlags(definition.flags() | compat.OPTIONAL)
        definition.setCreateByDefault(made == "by default")
    return definition


def _tipped(definition: Any, tip: str) -> Any:
    definition.setHelp(tip)
    return definition
