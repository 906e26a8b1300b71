"""Jazida: mineral resource geostatistics for QGIS. `jazida.core` also works without QGIS."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    from .plugin import JazidaPlugin

    return JazidaPlugin(iface)
