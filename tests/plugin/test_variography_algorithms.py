from pathlib import Path

import numpy as np
import pytest
from in_qgis import columns, failure, layer, model, points, provenance, run
from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
)

from jazida.core import Variogram, load_model

TEMPORARY = "TEMPORARY_OUTPUT"
V = "V variable, concentration in ppm"


@pytest.fixture(scope="module")
def walker(reference_data):
    return run("importsamples", FILE=reference_data / "walker_lake/walker.dat")["OUTPUT"]


def test_automatic_kriging_of_walker_lake_follows_the_true_blocks(walker, reference_data):
    grid = run("creategrid", ORIGIN="0.5,0.5", CELL_SIZE="10,10", COUNT="26,30")["OUTPUT"]
    result = run("blockkriging", INPUT=walker, FIELD=V, GRID=grid)
    exhaustive = np.loadtxt(
        reference_data / "walker_lake/exhaustive.csv", delimiter=",", skiprows=1
    )
    truth = exhaustive[:, 3].reshape(30, 10, 26, 10).mean(axis=(1, 3))
    assert np.corrcoef(model(result["OUTPUT"]).ravel(), truth.ravel())[0, 1] >= 0.87
    fitted = run("fitvariogram", INPUT=walker, FIELD=V)["MODEL"]
    assert provenance(result["OUTPUT"])["parameters"]["VARIOGRAM"] == fitted
    assert 150 < Variogram.parse(fitted).structures[-1].ellipsoid.angles[0] < 175  # published: 166


def test_a_fitted_model_chains_into_kriging_in_a_processing_model(demo, tmp_path):
    import processing

    chain, source = (
        QgsProcessingModelAlgorithm("chain", "tests"),
        QgsProcessingModelChildParameterSource,
    )
    shared = {"INPUT": demo["LINES"], "FIELD": "AA"}
    steps = {
        "fitvariogram": {"TEMPLATE": "7 nug + ? exp"},
        "blockkriging": {"CELL_SIZE": "100,100,10", "OUTPUT": str(tmp_path / "a.tif")},
    }
    for name, own in steps.items():
        child = QgsProcessingModelChildAlgorithm(f"jazida:{name}")
        child.setChildId(name)
        for key, value in {**shared, **own}.items():
            child.addParameterSources(key, [source.fromStaticValue(value)])
        if name == "blockkriging":
            child.addParameterSources(
                "VARIOGRAM", [source.fromChildOutput("fitvariogram", "MODEL")]
            )
        chain.addChildAlgorithm(child)
    results = processing.run(chain, {})["CHILD_RESULTS"]
    used = provenance(results["blockkriging"]["OUTPUT"])["parameters"]["VARIOGRAM"]
    assert used == results["fitvariogram"]["MODEL"]
    assert used.startswith("7 nug + ")


def test_models_by_domain_are_saved_and_used(demo, tmp_path):
    inputs = {"INPUT": demo["LINES"], "FIELD": "FE", "DOMAIN_FIELD": "ROCK"}
    fit = run(
        "fitvariogram",
        **inputs,
        TEMPLATE="? nug + ? sph(?,?,?)",
        MODEL_FILE=tmp_path / "fe.json",
        REPORT=TEMPORARY,
    )
    assert set(load_model(fit["MODEL_FILE"])[0]) == {
        "Soil",
        "Bauxite",
        "Ironstone",
        "Clay",
        "Saprolite",
    }
    assert "regularised curve" in Path(fit["REPORT"]).read_text()
    kriged = run("blockkriging", **inputs, GRID=demo["TRUE_ROCK"], VARIOGRAM=fit["MODEL_FILE"])
    assert set(provenance(kriged["OUTPUT"])["parameters"]["VARIOGRAM"].split(" | ")) == set(
        fit["MODEL"].split(" | ")
    )
    assert "no domain field" in failure(
        "blockkriging", INPUT=demo["LINES"], FIELD="FE", VARIOGRAM=fit["MODEL_FILE"]
    )


def test_sgems_xml_is_written_and_read_by_any_variogram_parameter(demo, tmp_path):
    text = "2 nug + 9 sph(200,100,8; 60)"
    saved = run("convertvariogram", VARIOGRAM=text, MODEL_FILE=tmp_path / "m.xml")["MODEL_FILE"]
    assert run("convertvariogram", VARIOGRAM=saved)["MODEL"] == text
    kriged = run(
        "blockkriging", INPUT=demo["LINES"], FIELD="AA", CELL_SIZE="100,100,10", VARIOGRAM=saved
    )
    assert provenance(kriged["OUTPUT"])["parameters"]["VARIOGRAM"] == text
    assert "cannot be read" in failure("convertvariogram", VARIOGRAM=tmp_path / "missing.xml")


def test_default_experimental_variograms_can_be_given_again(demo):
    inputs = {"INPUT": demo["LINES"], "FIELD": "AA"}
    result = run(
        "experimentalvariogram",
        **inputs,
        VARIOGRAM="9 nug + 200 sph(900,900,15)",
        MAP=TEMPORARY,
        REPORT=TEMPORARY,
    )
    table = columns(result["OUTPUT"])
    assert list(dict.fromkeys(table["direction"])) == [
        "Horizontal",
        *(f"Azimuth {a}" for a in (0, 45, 90, 135)),
        "Down-hole",
    ]
    assert np.subtract(table["between"], table["within"]) == pytest.approx(table["regular"])
    picture = model(result["MAP"])[0]
    np.testing.assert_allclose(picture, picture[::-1, ::-1], rtol=1e-6)
    again = run(
        "experimentalvariogram",
        **inputs,
        DIRECTIONS=provenance(result["MAP"])["parameters"]["DIRECTIONS"],
    )
    assert columns(again["OUTPUT"])["value"] == table["value"]
    assert Path(result["REPORT"]).read_text().count("<img") == 2


def test_points_with_one_id_are_a_volume():
    rows = [
        (f"Point({10 * block + dx} 0)", block, float(block**2 + dx))
        for block in range(3)
        for dx in (-1, 1)
    ]
    inputs = {
        "INPUT": layer("Point", "Block_ID:integer v:double", rows),
        "FIELD": "v",
        "SUPPORT_FIELD": "Block_ID",
    }
    table = columns(
        run("experimentalvariogram", **inputs, DIRECTIONS="90,0", LAG=10, VARIOGRAM="1 lin(1)")[
            "OUTPUT"
        ]
    )
    assert (table["value"], table["pairs"]) == (pytest.approx([2.5, 8]), [2, 1])
    assert (table["between"], table["within"]) == (pytest.approx([10, 20]), pytest.approx([1, 1]))


@pytest.mark.parametrize("algorithm", ["experimentalvariogram", "fitvariogram"])
def test_a_constant_field_is_named(algorithm):
    samples = points(np.random.default_rng(0).uniform(0, 99, (30, 2)), np.ones(30))
    assert "constant" in failure(algorithm, INPUT=samples, FIELD="v")


@pytest.mark.parametrize("method", [0, 1])
def test_declustering_brings_walker_lake_near_its_true_mean(walker, method):
    table = columns(
        run("decluster", INPUT=walker, FIELD=V, METHOD=method, REPORT=TEMPORARY)["OUTPUT"]
    )
    assert np.mean(table["WEIGHT"]) == pytest.approx(1)
    assert np.average(table[V], weights=table["WEIGHT"]) == pytest.approx(278, abs=15)


def test_statistics_are_weighted_by_length_and_by_declustering(demo, walker):
    result = run("statistics", INPUT=demo["LINES"], FIELDS=["AA", "FE", "SR"])
    table, assays = columns(result["OUTPUT"]), columns(demo["LINES"])
    assert table["mean"][0] == pytest.approx(
        np.average(assays["AA"], weights=np.subtract(assays["TO"], assays["FROM"]))
    )
    page = Path(result["REPORT"]).read_text()
    assert all(
        part in page for part in ("probability plot", "Lognormal summaries", "Rank correlation")
    )
    table = columns(
        run("statistics", INPUT=walker, FIELDS=[V, "U variable, concentration in ppm"])["OUTPUT"]
    )
    assert table["n"] == [470, 470, 275, 275]
    assert table["mean"][:2] == pytest.approx([435.3, 290], abs=1)
