from pathlib import Path

import numpy as np
import pytest
from in_qgis import columns, failure, model, run, stack
from qgis.core import QgsProcessingFeedback, QgsRasterLayer

from jazida.core.execution import capacity

TEMPORARY = "TEMPORARY_OUTPUT"
V, U = (f"{name} variable, concentration in ppm" for name in "VU")


@pytest.fixture(scope="module")
def walker(reference_data):
    samples = run("importsamples", FILE=reference_data / "walker_lake/walker.dat")["OUTPUT"]
    return {
        "INPUT": samples,
        "GRID": run("creategrid", ORIGIN="0.5,0.5", CELL_SIZE="1", COUNT="260,300")["OUTPUT"],
    }


@pytest.fixture(scope="module")
def job(demo):
    return {
        "INPUT": demo["LINES"],
        "FIELD": "FE",
        "CELL_SIZE": "40,40,4",
        "VARIOGRAM": "0.1 nug + 0.9 sph(200,200,10)",
        "REALISATIONS": 20,
    }


def test_walker_lake_with_defaults_is_unbiased_and_its_ranges_are_honest(walker, reference_data):
    result = run("gaussiansimulation", **walker, FIELD=V, REPORT=TEMPORARY)
    fields = stack(result["ENSEMBLE"], V)[:, 0]
    truth = np.loadtxt(reference_data / "walker_lake/exhaustive.csv", delimiter=",", skiprows=1)[
        :, 3
    ]
    low, high = np.percentile(fields, (10, 90), axis=0).reshape(2, -1)
    assert abs(fields.mean() - 278) < 25
    assert 0.72 <= ((low <= truth) & (truth <= high)).mean() <= 0.88
    assert model(result["OUTPUT"])[0] == pytest.approx(fields.mean(axis=0), rel=1e-5)
    samples = columns(walker["INPUT"])
    i, j = np.array([point[0][:2] for point in samples["geometry"]], dtype=int).T - 1
    assert fields[:, j, i] - samples[V] == pytest.approx(0, abs=1e-3)
    assert "are reproduced within" in Path(result["REPORT"]).read_text()


def test_cosimulation_with_missing_values_honours_both_fields(walker):
    result = run("cosimulation", **walker, FIELDS=[V, U], REALISATIONS=4, REPORT=TEMPORARY)
    samples, fields = (
        columns(walker["INPUT"]),
        {name: stack(result["ENSEMBLE"], name)[:, 0] for name in (V, U)},
    )
    i, j = np.array([point[0][:2] for point in samples["geometry"]], dtype=int).T - 1
    for name, own in fields.items():
        assert np.nanmax(np.abs(own[:, j, i] - np.array(samples[name], dtype=float))) < 1e-2
    assert np.corrcoef(fields[V].ravel(), fields[U].ravel())[0, 1] > 0.4
    assert "Correlation of" in Path(result["REPORT"]).read_text()


def test_an_interrupted_run_resumes_to_the_same_files(job, tmp_path):
    whole = run("gaussiansimulation", **job, ENSEMBLE=tmp_path / "whole")
    folder, feedback = tmp_path / "parts", QgsProcessingFeedback()
    feedback.progressChanged.connect(
        lambda _: len(list(folder.rglob("FE_*.tif"))) > 5 and feedback.cancel()
    )
    assert "Cancelled" in failure(
        "gaussiansimulation", feedback, **job, ENSEMBLE=folder / "ensemble.json"
    )
    assert not list(folder.glob("[!.]*"))
    resumed = run("gaussiansimulation", **job, ENSEMBLE=folder / "ensemble.json")
    assert "Resuming" in resumed.log
    np.testing.assert_array_equal(model(resumed["OUTPUT"]), model(whole["OUTPUT"]))
    files = [
        {path.name: path.read_bytes() for path in place.iterdir()}
        for place in (Path(whole["ENSEMBLE"]).parent, folder)
    ]
    assert files[0] == files[1]
    assert len(files[0]) == 21


def test_another_seed_does_not_resume_the_unfinished_run(job, tmp_path):
    feedback = QgsProcessingFeedback()
    feedback.progressChanged.connect(
        lambda _: any(tmp_path.rglob("FE_*.tif")) and feedback.cancel()
    )
    failure("gaussiansimulation", feedback, **job, ENSEMBLE=tmp_path)
    assert "Resuming" not in run("gaussiansimulation", **job, SEED=2, ENSEMBLE=tmp_path).log


def test_an_ensemble_too_large_for_the_disk_is_refused_before_the_run(job, monkeypatch):
    usage = capacity.shutil.disk_usage(".")._replace(free=1e7)
    monkeypatch.setattr(capacity.shutil, "disk_usage", lambda folder: usage)
    assert "An ensemble of 5,000 models is too large" in failure(
        "gaussiansimulation", **{**job, "REALISATIONS": 5000}
    )


def test_sequential_simulation_by_domain_keeps_each_within_its_samples(demo, job):
    options = {**job, "CELL_SIZE": None, "REALISATIONS": 2, "METHOD": 2, "REPORT": TEMPORARY}
    result = run(
        "gaussiansimulation", **options, DOMAIN_FIELD="ROCK", DOMAIN_MODEL=demo["TRUE_ROCK"]
    )
    fields, rocks, assays = (
        stack(result["ENSEMBLE"], "FE"),
        model(demo["TRUE_ROCK"]),
        columns(demo["LINES"]),
    )
    for code, name in ((2, "Bauxite"), (3, "Ironstone")):
        own, samples = (
            fields[:, rocks == code],
            np.array(assays["FE"])[np.array(assays["ROCK"]) == name],
        )
        assert samples.min() - 1e-4 <= own.min() < own.max() <= samples.max() + 1e-4
        assert own.mean() == pytest.approx(samples.mean(), abs=0.3 * samples.std())


def test_summaries_match_the_realisations(job):
    manifest = run("gaussiansimulation", **job)["ENSEMBLE"]
    fields = stack(manifest, "FE")
    names = ("VARIANCE", "LOW", "HIGH", "PROBABILITY", "GRADE_TONNAGE", "REPORT")
    result = run(
        "ensemblesummary",
        ENSEMBLE=manifest,
        CUTOFF=20,
        CUTOFFS="20",
        DENSITY=2,
        **dict.fromkeys(names, TEMPORARY),
    )
    above = np.where(np.isnan(fields), np.nan, fields >= 20)
    expected = (
        fields.var(axis=0, ddof=1),
        *np.percentile(fields, (10, 90), axis=0),
        above.mean(axis=0),
    )
    for name, values in zip(names, expected):
        np.testing.assert_allclose(model(result[name]), values, rtol=1e-4)
    table = columns(result["GRADE_TONNAGE"])
    tonnes = np.percentile(2 * 6400 * np.nansum(above, axis=(1, 2, 3)), (10, 50, 90))
    assert [table[f"tonnes_p{p}"][0] for p in (10, 50, 90)] == pytest.approx(tonnes)

    third = run("realisation", ENSEMBLE=manifest, NUMBER=3)["OUTPUT"]
    np.testing.assert_array_equal(model(third), fields[2])
    assert QgsRasterLayer(third).renderer().type() == "singlebandpseudocolor"
    blocks = model(run("ensemblesummary", ENSEMBLE=manifest, UPSCALE="2,3,2")["OUTPUT"])
    assert blocks[2, 1, 1] == pytest.approx(fields[:, 4:6, 3:6, 2:4].mean(), rel=1e-5)
    assert "only 20" in failure("realisation", ENSEMBLE=manifest, NUMBER=21)
    (Path(manifest).parent / "FE_0007.tif").unlink()
    assert "FE_0007.tif is missing" in failure("ensemblesummary", ENSEMBLE=manifest)
