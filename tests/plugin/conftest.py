"""Everything in this folder runs in real QGIS."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def qgis(tmp_path_factory):
    from headless import start_qgis

    application, plugin = start_qgis(tmp_path_factory.mktemp("profile"))
    yield application, plugin
    plugin.unload()


@pytest.fixture
def configure():
    from qgis.core import QgsSettings

    yield lambda name, value: QgsSettings().setValue(f"Processing/Configuration/{name}", value)
    QgsSettings().remove("Processing/Configuration")


@pytest.fixture(scope="session")
def demo(qgis, tmp_path_factory):
    from in_qgis import run

    folder = tmp_path_factory.mktemp("demo")
    files = {name: folder / f"{name}.gpkg" for name in ("COLLAR", "SURVEY", "ASSAY", "LITHOLOGY")}
    files |= {name: folder / f"{name}.tif" for name in ("TOPOGRAPHY", "TRUE_ROCK", "TRUE_GRADE")}
    outputs = run("demodata", **files)
    tables = {
        "COLLAR": outputs["COLLAR"],
        "SURVEY": outputs["SURVEY"],
        "INTERVALS": outputs["ASSAY"],
    }
    return {**outputs, "LINES": run("desurvey", **tables, OUTPUT=folder / "lines.gpkg")["OUTPUT"]}
