"""Outputs that appear whole or not at all."""

from __future__ import annotations

import os
import shutil
import tempfile
from pathlib import Path

from ..core.errors import InputError

_STALE_COMPANIONS = (".aux.xml", ".ovr", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".prj", ".qix", ".qpj")


class Staging:
    """Files are written in a hidden folder beside their destination, and renamed at the end."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}

    def stand_in(self, destination: Path) -> Path:
        """The path to write instead of `destination`. Files written next to it move with it."""
        if destination not in self._folders:
            if destination.is_dir():
                raise InputError(f"{destination} is a folder. Give the output a file name.")
            try:
                destination.parent.mkdir(parents=True, exist_ok=True)
                folder = tempfile.mkdtemp(prefix=".jazida-", dir=destination.parent)
            except OSError as error:
                raise InputError(
                    f"Nothing can be written in {destination.parent}: {error.strerror}. "
                    "Choose another folder."
                ) from None
            self._folders[destination] = Path(folder)
        return self._folders[destination] / destination.name

    def publish(self) -> None:
        """Move everything into place."""
        for destination, folder in self._folders.items():
            stale = [Path(f"{destination}{ending}") for ending in _STALE_COMPANIONS]
            if destination.suffix == ".shp":
                stale += [destination.with_suffix(suffix) for suffix in _STALE_SHAPEFILE_PARTS]
            written = list(folder.iterdir())
            for path in stale if written else ():
                path.unlink(missing_ok=True)
            for path in written:
                os.replace(path, destination.with_name(path.name))

    def discard(self) -> None:
        """Delete whatever has not been published."""
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
