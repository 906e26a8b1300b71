"""The ZIP in a clean profile takes Babbitt's three tables to a copper model, in three ways."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from in_qgis import model

HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def archive(root):
    made = subprocess.run(
        ["make", "-s", "zip"], cwd=root, capture_output=True, text=True, check=True
    )
    return root / made.stdout.split()[-1]


@pytest.fixture
def launch(archive, tmp_path, reference_data):
    profile = tmp_path / "profiles" / "default"
    zipfile.ZipFile(archive).extractall(profile / "python" / "plugins")
    (profile / "QGIS").mkdir()
    (profile / "QGIS" / "QGIS3.ini").write_text("[PythonPlugins]\njazida=true\nprocessing=true\n")
    files = {"COLLAR": "collar", "SURVEY": "survey", "INTERVALS": "assay"}
    tables = {name: str(reference_data / "babbitt" / f"{file}.csv") for name, file in files.items()}
    own = {"QGIS_CUSTOM_CONFIG_PATH": str(tmp_path), "TABLES": json.dumps(tables)}

    def launch(*command, **variables):
        environment = {**os.environ, **own, "QT_QPA_PLATFORM": "offscreen", **variables}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    launch.tables, launch.plugins = tables, profile / "python" / "plugins"
    return launch


def check_copper(path):
    """The length-weighted mean of the assays is 0.36 %, and rich ground is drilled more closely."""
    copper = model(path)
    assert min(copper.shape) > 20
    assert np.isfinite(copper).sum() > 20_000
    assert 0.2 < np.nanmean(copper) < 0.4
    assert np.nanstd(copper) > 0.08


def test_the_zip_holds_the_plugin_alone(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {"jazida/metadata.txt", "jazida/LICENSE", "jazida/core/execution/launch.py"} <= set(
        names
    )
    assert not [name for name in names if "tests" in name or name.endswith(".pyc")]


def test_from_qgis_process(launch, tmp_path):
    program = shutil.which("qgis_process.bin") or "qgis_process"
    tables = [f"{name}={path}" for name, path in launch.tables.items()]
    launch(program, "run", "jazida:desurvey", "--", *tables, f"OUTPUT={tmp_path}/lines.gpkg")
    kriging = [f"INPUT={tmp_path}/lines.gpkg", "FIELD=CU", "OUTPUT=cu.tif"]
    assert "Variogram (fitted)" in launch(program, "run", "jazida:blockkriging", "--", *kriging)
    check_copper(tmp_path / "cu.tif")


def test_from_processing_run_without_importing_numba(launch, tmp_path, root):
    paths = os.pathsep.join(map(str, (launch.plugins, root / "scripts")))
    printed = launch(sys.executable, HERE / "drive_script.py", PYTHONPATH=paths)
    assert json.loads(printed.splitlines()[-1]) == {"numba": False, "from": str(launch.plugins)}
    check_copper(tmp_path / "cu.tif")


def test_from_the_desktop_dialogs(launch, tmp_path):
    options = ["--nologo", "--noversioncheck", "--profiles-path", tmp_path, "--code"]
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1440x900x24"]
    launch(*screen, "qgis", *options, HERE / "drive_desktop.py", QT_QPA_PLATFORM="xcb")
    seen = json.loads((tmp_path / "seen.json").read_text())
    check_copper(seen.pop("source"))
    assert seen == {"renderer": "singlebandpseudocolor", "numba": False}
