"""Starts QGIS without a window, with Processing and Jazida loaded."""

import os
import sys
from pathlib import Path
from typing import Any


def start_qgis(profile: Path) -> tuple[Any, Any]:
    """Return the application and the plugin, both of which must be kept alive."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(profile)
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import QSettings

    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(profile))
    application = QgsApplication([], False, str(profile))
    application.initQgis()
    sys.path.append(str(Path(QgsApplication.pkgDataPath()) / "python" / "plugins"))
    from processing.core.Processing import Processing

    import jazida

    Processing.initialize()
    plugin = jazida.classFactory(None)
    plugin.initProcessing()
    return application, plugin
