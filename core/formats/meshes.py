"""Meshes as Wavefront OBJ and as DXF, with a named object or layer for each."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..data.mesh import Mesh
from ..data.table import unique_names


def write_obj(path: Path, meshes: Mapping[str, Mesh]) -> None:
    """The vertices keep their map coordinates, with z up."""
    with path.open("w", encoding="ascii") as file:
        first = 1
        for name, mesh in zip(_plain_names(meshes), meshes.values()):
            file.write(f"o {name}\n")
            np.savetxt(file, mesh.vertices, "v %.6f %.6f %.6f")
            np.savetxt(file, mesh.faces + first, "f %d %d %d")
            first += len(mesh.vertices)


def write_dxf(path: Path, meshes: Mapping[str, Mesh]) -> None:
    """3DFACE entities, which mining packages read as wireframes; GDAL would write hatches."""
    corners = "".join(f"\n{10 * axis + corner}\n%.6f" for corner in range(4) for axis in (1, 2, 3))
    with path.open("w", encoding="ascii") as file:
        file.write("0\nSECTION\n2\nENTITIES\n")
        for colour, (name, mesh) in enumerate(zip(_plain_names(meshes), meshes.values()), 1):
            triangles = mesh.vertices[mesh.faces[:, [0, 1, 2, 2]]].reshape(-1, 12)
            np.savetxt(file, triangles, f"0\n3DFACE\n8\n{name}\n62\n{colour}{corners}")
        file.write("0\nENDSEC\n0\nEOF\n")


def _plain_names(meshes: Mapping[str, Mesh]) -> list[str]:
    letters = (
        unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode() for name in meshes
    )
    return unique_names(re.sub(r"[^\w-]+", "_", name) for name in letters)
