"""Work that a widget starts, off the interface's thread."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingFeedback, QgsProject
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..algorithms.job import Job
from ..algorithms.variography.fit_variogram import FitVariogram
from ..core.errors import CancelledError, JazidaError


class Background(QObject):
    """Runs one piece of work at a time. Of those that wait, only the last is run."""

    failed = pyqtSignal(str)
    _ended = pyqtSignal(object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: tuple[Any, ...] | None = None
        self._feedback: Any = None
        self._ended.connect(self._deliver)

    @property
    def busy(self) -> bool:
        """Whether work is running."""
        return self._feedback is not None

    def start(
        self, work: Callable[[Job], Any], done: Callable[[Any], object], **parameters: Any
    ) -> None:
        """`work` gets a job with the parameters of Fit variogram, by which samples are read."""
        self._waiting = work, done, parameters
        if not self.busy:
            (work, done, parameters), self._waiting = self._waiting, None
            self._feedback = QgsProcessingFeedback()
            arguments = work, done, FitVariogram().create(), parameters, self._feedback
            threading.Thread(target=self._run, args=arguments, daemon=True).start()

    def cancel(self) -> None:
        """Stop the work, and drop its result."""
        self._waiting = None
        if self.busy:
            self._feedback.cancel()

    def _run(
        self, work: Any, done: Any, algorithm: Any, parameters: dict[str, Any], feedback: Any
    ) -> None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
        try:
            outcome = work(Job(algorithm, parameters, context, feedback))
        except Exception as error:
            outcome = error
        with suppress(RuntimeError):  # the widget has been closed
            self._ended.emit(done, outcome)

    def _deliver(self, done: Callable[[Any], object], outcome: Any) -> None:
        cancelled, self._feedback = self._feedback.isCanceled(), None
        if self._waiting:
            self.start(*self._waiting[:2], **self._waiting[2])
        elif cancelled or isinstance(outcome, CancelledError):
            return
        elif isinstance(outcome, Exception):
            self.failed.emit(str(outcome) if isinstance(outcome, JazidaError) else repr(outcome))
        else:
            done(outcome)
