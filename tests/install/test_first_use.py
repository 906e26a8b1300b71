"""A new profile, on a Python without numba, is led through installing it. This downloads it."""

import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest
from installed import Profile


def test_the_offer_installs_numba_for_the_worker_alone(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "python"], check=True)
    (packages,) = (tmp_path / "python").glob("lib/*/site-packages")
    for package in Path(find_spec("numba").origin).parents[1].iterdir():
        if (
            not package.name.startswith(("numba", "llvmlite"))
            and not (packages / package.name).exists()
        ):
            (packages / package.name).symlink_to(package)
    # QGIS takes its prefix from the first python3 on the path.
    profile = Profile(tmp_path, PATH=f"{tmp_path / 'python/bin'}{os.pathsep}{os.environ['PATH']}")
    seen = profile.desktop(Path(__file__).with_name("drive_first_use.py"))
    assert not seen["had numba"]
    assert "Install numba" in seen["refusal"]
    assert str(tmp_path) in seen["question"]
    assert seen["estimate"] == pytest.approx(3)
    assert not seen["numba in QGIS"]
    assert seen["numpy"].startswith(str(packages))
