"""The core installs with pip and works without QGIS. These tests download packages."""

import subprocess
import sys

import pytest

KRIGE = """
import importlib.util
from jazida.core import Samples, Variogram, krige, locate_samples, read_table

assert not importlib.util.find_spec("qgis")
located = locate_samples(read_table("holes.csv"))
samples = Samples.along(located.traces, located.table["Fe"])
print(krige(samples, [[25, 25]], Variogram.parse("16.2 nug + 20.3 sph(231,171; 90)")).estimate[0])
"""


def test_from_the_wheel_and_from_a_git_url(root, tmp_path):
    def call(*command):
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    call(sys.executable, "-m", "venv", "clean")
    python = tmp_path / "clean/bin/python"
    pip = python, "-m", "pip", "--quiet"
    call(*pip, "wheel", "--no-deps", root)
    (wheel,) = tmp_path.glob("jazida-*.whl")
    (tmp_path / "holes.csv").write_text("X;Y;Fe\n0;0;45\n100;0;38\n0;50;47\n75;100;41,0\n")
    for source in (wheel, f"git+{root.resolve().as_uri()}"):
        call(*pip, "install", source)
        assert float(call(python, "-I", "-c", KRIGE)) == pytest.approx(43.575864)
        call(*pip, "uninstall", "--yes", "jazida")
