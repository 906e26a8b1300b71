import json
from pathlib import Path

import numpy as np
import pytest
from in_qgis import columns, failure, layer, model, provenance, run
from osgeo import gdal, ogr
from qgis.core import QgsProject, QgsRasterLayer

TEMPORARY = "TEMPORARY_OUTPUT"
XY = np.mgrid[2.5:100:5, 2.5:100:5].reshape(2, -1).T
INSIDE = np.hypot(*(XY - 50).T) < 30


def mapped(names):
    return layer(
        "Point", "rock:string", [(f"Point({x} {y})", name) for (x, y), name in zip(XY, names)]
    )


def fields_of(manifest):
    listed = json.loads(Path(manifest).read_text())["variables"]
    return {name: model(Path(manifest).with_name(file)) for name, (file,) in listed.items()}


@pytest.fixture(scope="module")
def logs(demo):
    return run(
        "desurvey", COLLAR=demo["COLLAR"], SURVEY=demo["SURVEY"], INTERVALS=demo["LITHOLOGY"]
    )["OUTPUT"]


@pytest.fixture(scope="module")
def rocks(demo, logs):
    outputs = dict.fromkeys(("DISTANCES", "PROBABILITIES", "ENTROPY", "U", "REPORT"), TEMPORARY)
    return run("signeddistancemodel", INPUT=logs, FIELD="ROCK", GRID=demo["TRUE_ROCK"], **outputs)


@pytest.fixture(scope="module")
def disc():
    samples = mapped(np.where(INSIDE, "Ore", "Waste").tolist())
    grid = run("creategrid", INPUT=samples, CELL_SIZE="2", ROTATION=20)["OUTPUT"]
    return run("signeddistancemodel", INPUT=samples, FIELD="rock", GRID=grid, DISTANCES=TEMPORARY)


def names_in(path):
    categories = json.loads(gdal.Open(path).GetMetadataItem("JAZIDA_CATEGORIES"))
    return np.array(["", *(c["name"] for c in categories)])[np.nan_to_num(model(path)).astype(int)]


def test_the_demo_deposit_is_recovered_with_names_and_colours(demo, logs, rocks):
    truth, modelled = names_in(demo["TRUE_ROCK"]), names_in(rocks["OUTPUT"])
    assert ((truth == "") == (modelled == "")).all()
    assert (truth == modelled)[truth != ""].mean() > 0.93
    loaded = QgsRasterLayer(rocks["OUTPUT"])
    assert [each.label for each in loaded.renderer().classes()] == sorted(set(truth.flat) - {""})
    assert all(
        part in Path(rocks["REPORT"]).read_text() for part in ("Cross-validation", "Volume", "<img")
    )
    chosen = {**provenance(rocks["OUTPUT"])["parameters"], "INPUT": logs}
    np.testing.assert_array_equal(
        model(run("signeddistancemodel", **chosen)["OUTPUT"]), model(rocks["OUTPUT"])
    )


def test_the_steps_alone_give_the_same_probabilities(rocks):
    probabilities = np.array(list(fields_of(rocks["PROBABILITIES"]).values()))
    known = ~np.isnan(model(rocks["OUTPUT"]))
    assert probabilities.sum(axis=0)[known] == pytest.approx(1, abs=1e-6)
    files = [str(path) for path in sorted(Path(rocks["DISTANCES"]).parent.glob("*_distance.tif"))]
    for given in ({"DISTANCES": rocks["DISTANCES"]}, {"MODELS": files}):
        again = run("distanceprobabilities", **given, ENTROPY=TEMPORARY, U=TEMPORARY)
        for name in ("ENTROPY", "U"):
            np.testing.assert_allclose(model(again[name]), model(rocks[name]), atol=1e-6)
        assert (
            model(again["OUTPUT"])[known] == 1 + probabilities.argmax(axis=0)[known]
        ).mean() > 0.9999


def test_the_model_serves_as_domains_and_as_a_mask(demo, rocks):
    ore = run(
        "creategrid",
        INPUT=demo["LINES"],
        CELL_SIZE="20,20,1",
        MODEL=rocks["OUTPUT"],
        CATEGORIES="Bauxite",
    )
    given = {
        "DOMAIN_FIELD": "ROCK",
        "DOMAIN_MODEL": rocks["OUTPUT"],
        "VARIOGRAM": "1 nug + 9 sph(200,200,8)",
    }
    grades = model(
        run("blockkriging", INPUT=demo["LINES"], FIELD="AA", GRID=ore["OUTPUT"], **given)["OUTPUT"]
    )
    assert np.isfinite(grades).sum() == (names_in(rocks["OUTPUT"]) == "Bauxite").sum()
    assert np.nanmin(grades) > 30


def test_spellings_are_merged_and_ignored_codes_counted():
    names = np.where(INSIDE, "Rich ore", "Waste").tolist()
    names[:3] = "WASTE ", "No Core", None
    names[210] = "rich  ore"
    result = run("signeddistances", INPUT=mapped(names), FIELD="rock", CODING=1)
    table = columns(result["OUTPUT"])
    assert (len(table["category"]), sum(table["i_Rich ore"])) == (398, INSIDE.sum())
    assert all(
        part in result.log
        for part in ("'rich  ore' into 'Rich ore'", "is ignored: No Core", "1: rock is blank")
    )


def test_integer_categories_keep_their_codes_in_the_oil_sands(reference_data):
    samples = run("importsamples", FILE=reference_data / "oilsands/oilsands.dat")["OUTPUT"]
    result = run(
        "signeddistancemodel",
        INPUT=samples,
        FIELD="Facies Code",
        IGNORE="-9",
        CELL_SIZE="100,100,3",
    )
    codes = model(result["OUTPUT"])
    assert set(codes[~np.isnan(codes)]) == set(columns(samples)["Facies Code"]) - {-9}
    changes = [np.nanmean(np.sign(np.abs(np.diff(codes, axis=axis)))) for axis in range(3)]
    assert max(changes) < 0.2


def test_a_grade_field_and_a_single_category_are_refused(demo):
    assert "grade field" in failure("signeddistancemodel", INPUT=demo["LINES"], FIELD="AA")
    assert "only one category" in failure(
        "signeddistancemodel", INPUT=mapped(["Ore"] * 400), FIELD="rock"
    )


@pytest.mark.parametrize("smooth", [False, True])
def test_2d_contacts_are_polygons(disc, smooth):
    result = run("contacts", MODEL=disc["OUTPUT"], DISTANCES=disc["DISTANCES"] if smooth else None)
    ore, waste = (feature.geometry() for feature in result["OUTPUT"].getFeatures())
    assert ore.area() == pytest.approx(25 * INSIDE.sum(), rel=0.03)
    assert ore.area() + waste.area() == pytest.approx(4 * model(disc["OUTPUT"]).size, rel=1e-3)
    assert (ore.centroid().asPoint().x(), ore.centroid().asPoint().y()) == pytest.approx(
        (50, 50), abs=0.3
    )
    assert (ore.length() < 1.12 * 2 * np.pi * 30) == smooth
    assert ore.isGeosValid()
    assert waste.isGeosValid()


def test_3d_contacts_are_a_styled_layer_dxf_and_obj(rocks, tmp_path):
    import processing

    files = {
        "DXF": str(tmp_path / "rocks.dxf"),
        "OBJ": str(tmp_path / "rocks.obj"),
        "OUTPUT": TEMPORARY,
    }
    processing.runAndLoadResults(
        "jazida:contacts", {"MODEL": rocks["OUTPUT"], "DISTANCES": rocks["DISTANCES"], **files}
    )
    (loaded,) = QgsProject.instance().mapLayers().values()
    table = columns(loaded)
    assert (loaded.renderer().type(), loaded.renderer3D().type()) == (
        "categorizedSymbol",
        "rulebased",
    )
    QgsProject.instance().clear()
    cells = [400 * (names_in(rocks["OUTPUT"]) == name).sum() for name in table["name"]]
    assert table["volume"] == pytest.approx(cells, rel=0.1)

    drawing = ogr.Open(files["DXF"])
    faces = [
        (face.GetField("Layer"), face.GetGeometryRef().GetGeometryRef(0).GetPoint(0))
        for face in drawing.GetLayer(0)
    ]
    assert len(faces) == sum(map(len, table["geometry"])) / 4
    assert faces[0] == ("Bauxite", pytest.approx(table["geometry"][0][0]))
    lines = [line.split() for line in Path(files["OBJ"]).read_text().splitlines()]
    vertices = np.array([line[1:] for line in lines if line[0] == "v"], dtype=float)
    a, b, c = (vertices - vertices[0])[
        np.array([line[1:] for line in lines if line[0] == "f"], dtype=int).T - 1
    ]
    assert np.sum(a * np.cross(b, c)) / 6 == pytest.approx(sum(table["volume"]), rel=1e-6)
