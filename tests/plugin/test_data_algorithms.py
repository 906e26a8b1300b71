import numpy as np
import pytest
from in_qgis import columns, failure, layer, run
from qgis.core import (
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)


@pytest.mark.parametrize("output", ["TEMPORARY_OUTPUT", "out.gpkg", "out.shp"])
def test_import_makes_typed_lines_with_nulls(tmp_path, output):
    file = tmp_path / "linhas é.csv"
    rows = ["A;0;0;5;0;0;2,5;51,5;7;x", "A;0;0;2,5;0;0;0;-99;;x", "B;;0;0;0;0;0;1;1;y"]
    file.write_text("\n".join(["dhid;topx;topy;topz;botx;boty;botz;Al;Unit;fid", *rows]))
    place = tmp_path / output if "." in output else output
    result = run("importsamples", FILE=file, CRS="EPSG:31983", OUTPUT=place)
    table = columns(result["OUTPUT"])
    assert table["geometry"] == [[(0, 0, 5), (0, 0, 2.5)], [(0, 0, 2.5), (0, 0, 0)]]
    assert (table["Al"], table["Unit"], table["fid_2"]) == ([51.5, None], [7, None], ["x", "x"])
    assert columns(result["REJECTED"])["reason"] == ["topx is missing or not a number"]
    assert not list(tmp_path.glob(".jazida*"))


def test_import_columns_can_be_overridden(tmp_path):
    file = tmp_path / "points.txt"
    file.write_text("a b h v\n1 2 3 4\n")
    assert "No X column" in failure("importsamples", FILE=file)
    result = run("importsamples", FILE=file, X_FIELD="b", Y_FIELD="a", Z_FIELD="h")
    assert columns(result["OUTPUT"])["geometry"] == [[(2, 1, 3)]]


def test_desurvey_reads_portuguese_spreadsheet_exports(tmp_path):
    texts = {
        "COLLAR": "Furo;Leste;Norte;Cota\n1;100,5;200;50\n",
        "SURVEY": "Furo;Profundidade;Azimute;Inclinação\n1;0;90;30\n",
        "INTERVALS": "Furo;De;Até;Fe\n1;0;10;61,5\n2;0;1;3\n",
    }
    for name, text in texts.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="cp1252")
    tables = {name: tmp_path / f"{name}.csv" for name in texts}
    result = run("desurvey", **tables, CRS="EPSG:31983")
    table = columns(result["OUTPUT"])
    assert np.array(table["geometry"][0]) == pytest.approx(
        np.array([[100.5, 200, 50], [109.160254, 200, 45]])
    )
    assert (table["Até"], table["Fe"]) == ([10], [61.5])
    assert result["OUTPUT"].crs().authid() == "EPSG:31983"
    assert columns(result["REJECTED"])["reason"] == ["the hole is not in the collar table"]
    assert "positive down" in result.log
    upward = run("desurvey", **tables, DIP_SIGN=1)["OUTPUT"]
    assert columns(upward)["geometry"][0][1][2] == pytest.approx(55)
    assert not upward.crs().isValid()


def test_desurvey_takes_collars_from_geometry_and_honours_a_selection():
    collar = layer("PointZ", "hole:integer", [("PointZ(5 6 7)", 1)])
    rows = layer(
        "None", "hole:string from:double to:double", [(None, "1", 0, 1), (None, "1", 1, 3)]
    )
    QgsProject.instance().addMapLayer(rows)
    rows.selectByExpression('"from" = 1')
    selected = QgsProcessingFeatureSourceDefinition(rows.id(), True)
    result = run("desurvey", COLLAR=collar, INTERVALS=selected)
    QgsProject.instance().clear()
    assert columns(result["OUTPUT"])["geometry"] == [[(5, 6, 6), (5, 6, 4)]]
    degrees = layer("PointZ", "hole:integer", [("PointZ(5 6 7)", 1)], "EPSG:4326")
    assert "geographic" in failure("desurvey", COLLAR=degrees, INTERVALS=collar)


@pytest.mark.parametrize(("name", "count"), [("babbitt", 35_616), ("junipero", 1136)])
def test_public_drillholes_go_down_and_keep_their_lengths(reference_data, name, count):
    files = {"COLLAR": "collar", "SURVEY": "survey", "INTERVALS": "assay"}
    result = run("desurvey", **{k: reference_data / name / f"{v}.csv" for k, v in files.items()})
    table = columns(result["OUTPUT"])
    assert (len(table["geometry"]), result["REJECTED"].featureCount()) == (count, 0)
    assert all(line[-1][2] < line[0][2] for line in table["geometry"])
    lengths = [np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in table["geometry"]]
    assert lengths == pytest.approx(np.subtract(table["TO"], table["FROM"]), rel=2e-3)


def test_seam_composites_are_the_logged_units(demo):
    logged = columns(demo["LITHOLOGY"])
    for domains in ({"DOMAIN_FIELD": "ROCK"}, {"LOGS": demo["LITHOLOGY"], "LOGS_FIELD": "ROCK"}):
        table = columns(run("composite", INPUT=demo["LINES"], METHOD=2, **domains)["OUTPUT"])
        assert all(table[name] == logged[name] for name in ("HOLEID", "FROM", "TO", "ROCK"))


def test_fixed_composites_conserve_metal(demo):
    before = columns(demo["LINES"])
    after = columns(run("composite", INPUT=demo["LINES"], LENGTH=4, FIELDS=["AA"])["OUTPUT"])
    metal = np.dot(before["AA"], np.subtract(before["TO"], before["FROM"]))
    assert np.dot(after["AA"], after["LENGTH"]) == pytest.approx(metal)
    assert set(after["LENGTH"]) == {4, 2}
    assert "FE" not in after
    assert "3D lines" in failure("composite", INPUT=QgsVectorLayer(demo["COLLAR"]))
