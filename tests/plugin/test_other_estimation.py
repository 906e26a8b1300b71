from pathlib import Path

import numpy as np
import pytest
from in_qgis import columns, failure, layer, model, points, provenance, run

TEMPORARY = "TEMPORARY_OUTPUT"


@pytest.fixture(scope="module")
def bauxite(demo):
    return f"{demo['LINES']}|subset=\"ROCK\" = 'Bauxite'"


def test_universal_kriging_extrapolates_a_plane():
    xy = np.random.default_rng(0).uniform(0, 50, (50, 2))
    grid = run("creategrid", ORIGIN="0,0", CELL_SIZE="10", COUNT="7,6")["OUTPUT"]
    given = {"GRID": grid, "VARIOGRAM": "1 nug + 1 sph(20)", "SEARCH": "100", "DRIFT": 1}
    result = run("blockkriging", INPUT=points(xy, xy @ (1, -2)), FIELD="v", **given)
    y, x = np.mgrid[5:60:10, 5:70:10]
    assert model(result["OUTPUT"])[0] == pytest.approx(x - 2 * y, abs=1e-4)


def test_cokriging_beats_kriging_where_the_grade_is_undersampled(reference_data, tmp_path):
    truth = np.loadtxt(reference_data / "walker_lake/exhaustive.csv", delimiter=",", skiprows=1)
    blocks = truth[:, 3].reshape(30, 10, 26, 10).mean(axis=(1, 3))
    grid = run("creategrid", ORIGIN="0.5,0.5", CELL_SIZE="10", COUNT="26,30")["OUTPUT"]
    ratios = []
    for seed in range(5):
        chosen = truth[np.random.default_rng(seed).choice(len(truth), 600, replace=False)].tolist()
        rows = [
            (f"Point({x} {y})", v if n < 100 else None, u**0.5)
            for n, (x, y, u, v) in enumerate(chosen)
        ]
        inputs = {"INPUT": layer("Point", "v:double u:double", rows), "FIELD": "v"}
        together = run("cokriging", **inputs, GRID=grid, SECONDARY_FIELDS=["u"], REPORT=TEMPORARY)
        alone = run("blockkriging", **inputs, GRID=grid)
        errors = [np.mean((model(result["OUTPUT"]) - blocks) ** 2) for result in (together, alone)]
        ratios.append(errors[0] / errors[1])
    assert np.mean(ratios) + 2 * np.std(ratios, ddof=1) / np.sqrt(5) < 1

    fit = run(
        "fitvariogram",
        **inputs,
        SECONDARY_FIELDS=["u"],
        MODEL_FILE=tmp_path / "lmc.json",
        REPORT=TEMPORARY,
    )
    assert provenance(together["OUTPUT"])["parameters"]["VARIOGRAM"] == fit["MODEL"]
    swapped = run(
        "cokriging",
        INPUT=inputs["INPUT"],
        FIELD="u",
        SECONDARY_FIELDS=["v"],
        GRID=grid,
        VARIOGRAM=fit["MODEL_FILE"],
    )
    assert np.nanmean(model(swapped["OUTPUT"])) == pytest.approx(
        np.sqrt(truth[:, 2]).mean(), rel=0.1
    )
    assert "for Cokriging" in failure("blockkriging", **inputs, VARIOGRAM=fit["MODEL"])


def test_the_indirect_method_maps_the_demo_seam(demo, bauxite):
    plan = run("creategrid", ORIGIN="338000,7586000", CELL_SIZE="20", COUNT="40,30")["OUTPUT"]
    outputs = dict.fromkeys(
        ("THICKNESS", "ACCUMULATION", "OUT_OF_RANGE", "VARIANCE", "REPORT"), TEMPORARY
    )
    result = run("indirectkriging", INPUT=bauxite, FIELD="AA", GRID=plan, **outputs)
    grade, thickness, metal = (
        model(result[name])[0] for name in ("OUTPUT", "THICKNESS", "ACCUMULATION")
    )
    assert metal == pytest.approx(grade * thickness, rel=1e-6)
    true_thickness = (model(demo["TRUE_ROCK"]) == 2).sum(axis=0)
    assert thickness.mean() == pytest.approx(true_thickness.mean(), rel=0.06)
    assert np.corrcoef(thickness.ravel(), true_thickness.ravel())[0, 1] > 0.7
    weighted = run(
        "indirectkriging", INPUT=bauxite, FIELD="AA", WEIGHT_FIELD="RC", THICKNESS=TEMPORARY
    )
    assert np.nanmean(model(weighted["THICKNESS"])) > 15 * thickness.mean()


def test_cross_validation_sets_three_methods_side_by_side(bauxite):
    by_hole = run("crossvalidation", INPUT=bauxite, FIELD="FE", REPORT=TEMPORARY)
    scores, rows = columns(by_hole["SCORES"]), columns(by_hole["OUTPUT"])
    assert scores["method"] == ["Lines", "Mid-points", "Indirect"]
    assert scores["mse"][0] == pytest.approx(
        np.mean([e**2 for e in rows["error"] if e is not None])
    )
    assert 0.7 < scores["standardised_mse"][0] < 1.4
    assert set(zip(rows["HOLEID"], rows["FE"])) == set(
        zip(*map(columns(bauxite).get, ("HOLEID", "FE")))
    )
    assert "Mid-points" in Path(by_hole["REPORT"]).read_text()
    by_sample = run("crossvalidation", INPUT=bauxite, FIELD="FE", LEAVE_OUT=1)
    assert columns(by_sample["SCORES"])["mse"][0] < scores["mse"][0]


def test_samples_are_flattened_and_put_back(demo):
    original = np.concatenate(columns(demo["LINES"])["geometry"])
    own = run(
        "stratigraphic",
        INPUT=demo["LINES"],
        DOMAIN_FIELD="ROCK",
        SEAM="Bauxite, ironstone",
        TOPS=TEMPORARY,
    )
    table = columns(own["OUTPUT"])
    floors = [line[-1][2] for line, rock in zip(table["geometry"], table["ROCK"]) if rock == "Soil"]
    assert max(np.abs(sorted(floors)[:192])) < 1e-9
    assert own["TOPS"].featureCount() == 192
    surface = {"SURFACE": demo["TOPOGRAPHY"]}
    for flat, given in ((own, {}), (run("stratigraphic", INPUT=demo["LINES"], **surface), surface)):
        back = columns(run("stratigraphic", INPUT=flat["OUTPUT"], BACK=True, **given)["OUTPUT"])
        assert np.concatenate(back["geometry"]) == pytest.approx(original, abs=1e-9)
        assert "SEAM_TOP" not in back
    assert "in the seam: Soil" in failure("stratigraphic", INPUT=demo["LINES"], DOMAIN_FIELD="ROCK")


def test_a_flattened_model_is_restored_onto_the_truth(demo):
    flat = run("stratigraphic", INPUT=demo["LINES"], SURFACE=demo["TOPOGRAPHY"])["OUTPUT"]
    grid = run("creategrid", ORIGIN="338000,7586000,-25", CELL_SIZE="20,20,1", COUNT="40,30,25")[
        "OUTPUT"
    ]
    kriged = run("blockkriging", INPUT=flat, FIELD="AA", GRID=grid)["OUTPUT"]
    result = run("restoremodel", INPUT=kriged, SURFACE=demo["TOPOGRAPHY"])
    restored = model(result["OUTPUT"])
    assert np.nansum(restored, axis=0) == pytest.approx(np.nansum(model(kriged), axis=0), rel=1e-5)
    floor = int(result.log.split("origin 338000,7586000,")[1].split()[0]) - 1250
    truth = model(demo["TRUE_GRADE"])[floor : floor + len(restored)]
    both = ~np.isnan(restored[: len(truth)] + truth)
    assert np.corrcoef(restored[: len(truth)][both], truth[both])[0, 1] > 0.93
