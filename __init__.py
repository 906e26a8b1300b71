"""Jazida: mineral resource geostatistics for QGIS. `jazida.core` also works without QGIS."""

from __future__ import annotations

import gc
import sys
from typing import Any

# When QGIS reloads or upgrades a plugin, it forgets only some of its modules.
for _stale in [name for name in sys.modules if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: Any) -> Any:
    """QGIS's entry point."""
    # Importing makes no garbage, but would set off sweeps through all of QGIS's objects.
    collecting = gc.isenabled()
    gc.disable()
    try:
        from .plugin import JazidaPlugin
    finally:
        if collecting:
            gc.enable()
    return JazidaPlugin(iface)
