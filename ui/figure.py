"""A Matplotlib figure in a widget, through the same backend as the reports."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QImage, QPainter
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ..algorithms.reports.page import MATPLOTLIB

_DOTS_PER_INCH, _SAVED_DOTS_PER_INCH = 85, 200
_LEAST_SAVED_WIDTH = 850


class FigureView(QWidget):
    """Shows what `draw` puts in an empty figure, whenever it is refreshed or resized."""

    def __init__(self, draw: Callable[[Any], None]) -> None:
        super().__init__()
        self._draw, self._image, self.figure = draw, QImage(), None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._render)
        self.setMinimumSize(260, 180)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def refresh(self) -> None:
        """Draw again soon; several requests make one drawing."""
        self._timer.start(30)

    def save(self, path: str) -> None:
        """In the format that the name ends in."""
        with MATPLOTLIB:
            figure = self._drawn(_SAVED_DOTS_PER_INCH, max(self.width(), _LEAST_SAVED_WIDTH))
            figure.savefig(path, dpi=_SAVED_DOTS_PER_INCH)

    def resizeEvent(self, event: Any) -> None:
        self.refresh()

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        if self._image.isNull():
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.toolTip())
        else:
            painter.drawImage(self.rect(), self._image)

    def _drawn(self, resolution: float, width: int) -> Any:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        inches = width / _DOTS_PER_INCH, self.height() / _DOTS_PER_INCH
        figure = Figure(inches, resolution, constrained_layout=True)
        FigureCanvasAgg(figure)
        self._draw(figure)
        return figure

    def _render(self) -> None:
        if not MATPLOTLIB.acquire(blocking=False):  # a report is being drawn
            self._timer.start(200)
            return
        try:
            self.figure = figure = self._drawn(
                _DOTS_PER_INCH * self.devicePixelRatioF(), self.width()
            )
            pixels, size = figure.canvas.print_to_buffer()
            self._image = QImage(pixels, *size, QImage.Format.Format_RGBA8888).copy()
        except ImportError:
            self.setToolTip("Plots need the Python package matplotlib.")
        finally:
            MATPLOTLIB.release()
        self.update()
