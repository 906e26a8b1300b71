"""The rules of the QGIS plugin repository, and readiness for Qt 6."""

import ast
import configparser
import enum
import importlib
import json
import subprocess
import sys
import zipfile

import pytest
from installed import build_zip

# pickle, marshal, exec, eval, and the ways to start a shell.
FORBIDDEN = "B301,B302,B403,B102,B307,B602,B604,B605"
GONE_IN_QT6 = {"exec_", "print_", "QRegExp", "QDesktopWidget", "setMargin", "MidButton", "toTime_t"}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return zipfile.ZipFile(build_zip(tmp_path_factory.mktemp("zip")))


def test_the_zip_holds_the_plugin_alone_as_text(archive):
    names = archive.namelist()
    assert sum(item.file_size for item in archive.infolist()) < 25e6
    assert {"jazida/metadata.txt", "jazida/LICENSE", "jazida/__init__.py"} <= set(names)
    assert {name.split("/")[0] for name in names} == {"jazida"}
    assert not [name for name in names if any(part in name for part in ("test", "cache", "/."))]
    for name in names:
        assert "\0" not in archive.read(name).decode()
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read_string(archive.read("jazida/metadata.txt").decode())
    needed = "name qgisMinimumVersion description about version author email repository tracker"
    assert all(metadata["general"][key] for key in needed.split())
    assert f"jazida/{metadata['general']['icon']}" in names


def test_bandit_finds_no_pickle_eval_exec_or_shell(archive, tmp_path):
    archive.extractall(tmp_path)
    command = [sys.executable, "-m", "bandit", "-q", "-r", "-f", "json", "-t", FORBIDDEN, tmp_path]
    report = json.loads(subprocess.run(command, capture_output=True).stdout)
    assert report["metrics"]["_totals"]["loc"] > 10_000
    assert report["results"] == report["errors"] == []


def unready_for_qt6(source):
    """Names that Qt 6 has dropped, and members of enumerations that lack their scope."""
    tree, classes = ast.parse(source), {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis."):
            module = importlib.import_module(node.module)
            classes.update({own.name: getattr(module, own.name, None) for own in node.names})
    yield from GONE_IN_QT6 & set(classes)
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            member = getattr(classes.get(getattr(node.value, "id", "")), node.attr, None)
            unscoped = isinstance(member, (int, enum.Enum)) and type(member) not in (int, bool)
            if unscoped or node.attr in GONE_IN_QT6:
                yield node.attr


def test_the_code_is_ready_for_qt_6(root):
    example = "from qgis.PyQt.QtCore import Qt\nQt.AlignLeft, Qt.AlignmentFlag.AlignTop, x.exec_()"
    assert sorted(unready_for_qt6(example)) == ["AlignLeft", "exec_"]
    paths = [root / "plugin.py", *root.glob("algorithms/**/*.py"), *root.glob("ui/**/*.py")]
    assert [(p.name, name) for p in paths for name in unready_for_qt6(p.read_text())] == []
