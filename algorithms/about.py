"""The plugin's version and files."""

from __future__ import annotations

from configparser import ConfigParser
from functools import cache
from pathlib import Path

_ROOT = Path(__file__).parents[1]
RESOURCES = _ROOT / "resources"
ICON = str(RESOURCES / "icon.svg")


@cache
def version() -> str:
    """The version in ``metadata.txt``."""
    metadata = ConfigParser(interpolation=None)
    metadata.read(_ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]
