"""From the demo deposit's tables to a block model, through Processing: ``demo.py FOLDER``."""

import sys
import tempfile
from pathlib import Path
from typing import Any

from headless import start_qgis


def run_chain(folder: Path) -> None:
    import processing
    from qgis.core import QgsProcessingFeedback

    class Printing(QgsProcessingFeedback):
        def pushInfo(self, message: str) -> None:
            if not message.startswith("Results:"):
                print(f"  {message}")

        def pushWarning(self, message: str) -> None:
            print(f"  Warning: {message}")

    def run(algorithm: str, outputs: dict[str, str], **inputs: Any) -> dict[str, Any]:
        print(f"jazida:{algorithm}")
        paths = {name: str(folder / file) for name, file in outputs.items()}
        return processing.run(f"jazida:{algorithm}", {**inputs, **paths}, feedback=Printing())

    tables = {name: f"{name.lower()}.csv" for name in ("SURVEY", "ASSAY", "LITHOLOGY")}
    models = {name: f"{name.lower()}.tif" for name in ("TOPOGRAPHY", "TRUE_ROCK", "TRUE_GRADE")}
    demo = run("demodata", {"COLLAR": "collar.gpkg", **tables, **models})
    holes = {"COLLAR": demo["COLLAR"], "SURVEY": demo["SURVEY"], "INTERVALS": demo["ASSAY"]}
    lines = run("desurvey", {"OUTPUT": "intervals.gpkg"}, **holes)["OUTPUT"]
    run("composite", {"OUTPUT": "seams.gpkg"}, INPUT=lines, METHOD=2, DOMAIN_FIELD="ROCK")
    shape = {"INPUT": lines, "CELL_SIZE": "20,20,1", "TOPOGRAPHY": demo["TOPOGRAPHY"]}
    grid = run("creategrid", {"OUTPUT": "grid.tif"}, **shape)["OUTPUT"]
    outputs = {"OUTPUT": "AA.tif", "VARIANCE": "AA_variance.tif", "REPORT": "AA_report.html"}
    domains = {"DOMAIN_FIELD": "ROCK", "DOMAIN_MODEL": demo["TRUE_ROCK"]}
    model = run("blockkriging", outputs, INPUT=lines, FIELD="AA", GRID=grid, **domains)
    print(f"\nBlock model: {model['OUTPUT']}\nReport:      {model['REPORT']}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application, plugin = start_qgis(Path(profile))
        run_chain(Path(sys.argv[1]).resolve())
        plugin.unload()
        application.exitQgis()
