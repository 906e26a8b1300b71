"""Build the ZIP that QGIS installs: ``make_zip.py OUTPUT_FOLDER FILE_OR_FOLDER...``."""

import sys
from configparser import ConfigParser
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile


def main(output: str, *names: str) -> None:
    metadata = ConfigParser(interpolation=None)
    metadata.read("metadata.txt", encoding="utf-8")
    target = Path(output) / f"jazida-{metadata['general']['version']}.zip"
    target.parent.mkdir(parents=True, exist_ok=True)
    paths = [path for name in names for path in (Path(name), *sorted(Path(name).rglob("*")))]
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for path in paths:
            if path.is_file() and not any(
                part.startswith((".", "__pycache__")) for part in path.parts
            ):
                archive.write(path, Path("jazida") / path)
    print(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
