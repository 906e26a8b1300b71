"""Nested variogram models and their text form."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from ..data.ellipsoid import Ellipsoid
from ..data.text import spell
from ..errors import InputError

KINDS = {
    "sph": "spherical",
    "exp": "exponential",
    "gau": "gaussian",
    "cub": "cubic",
    "qua": "quadratic",
}
_SHORT_NAMES = {"nugget": "nug", **{name: kind for kind, name in KINDS.items()}}
_TERM = re.compile(
    r"(?P<sill>-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*(?:\*\s*)?(?P<kind>[a-z]+)\s*"
    r"(?:\((?P<ellipsoid>[^()]*)\)\s*)?(?:\+\s*(?=\S)|$)"
)
_EXAMPLE = "Write it like '0.1 nug + 0.9 sph(120,60,12; 30)'."


@dataclass(frozen=True)
class Structure:
    """One of `KINDS`, its contribution to the sill, and its practical ranges."""

    kind: str
    sill: float
    ellipsoid: Ellipsoid

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"'{self.kind}' is not one of the types nug, {', '.join(KINDS)}.")
        _check_sill(self.sill)

    def __str__(self) -> str:
        return f"{spell(self.sill)} {self.kind}({self.ellipsoid})"


@dataclass(frozen=True)
class Variogram:
    """A nugget and nested structures, each with its own anisotropy.

    >>> model = Variogram.parse("0.25 nug + 0.75 sph(120, 60, 12; 30)")
    >>> model.sill, str(model)
    (1.0, '0.25 nug + 0.75 sph(120,60,12; 30)')
    """

    nugget: float = 0.0
    structures: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "structures", tuple(self.structures))
        _check_sill(self.nugget)
        if self.sill == 0:
            raise InputError("The sills add up to 0.")

    @classmethod
    def parse(cls, text: str) -> Variogram:
        """Read terms such as ``0.1 nug`` and ``0.9 sph(120,60,12; 30)``, joined by ``+``."""
        try:
            return cls(*_read_terms(text.strip().lower()))
        except InputError as error:
            message = f"The variogram model '{text}' cannot be read. {error} {_EXAMPLE}"
            raise InputError(message) from None

    def __str__(self) -> str:
        nugget = [f"{spell(self.nugget)} nug"] if self.nugget else []
        return " + ".join(nugget + [str(structure) for structure in self.structures])

    @property
    def sill(self) -> float:
        """The total sill, nugget included."""
        return self.nugget + sum(structure.sill for structure in self.structures)


def _check_sill(sill: float) -> None:
    if not 0 <= sill < math.inf:
        raise InputError(f"A sill must be 0 or more, not {spell(sill)}.")


def _read_terms(text: str) -> tuple[float, tuple[Structure, ...]]:
    nugget, structures, position = 0.0, [], 0
    while position < len(text):
        term = _TERM.match(text, position)
        if not term:
            raise InputError(f"The fault is in the term that starts at '{text[position:][:30]}'.")
        position = term.end()
        sill, kind = float(term["sill"]), _SHORT_NAMES.get(term["kind"], term["kind"])
        if kind == "nug":
            if term["ellipsoid"]:
                raise InputError("A nugget has no range.")
            _check_sill(sill)
            nugget += sill
        elif kind in KINDS and not term["ellipsoid"]:
            raise InputError(f"The structure '{kind}' needs its ranges, in brackets.")
        else:
            structures.append(Structure(kind, sill, Ellipsoid.parse(term["ellipsoid"] or "1")))
    return nugget, tuple(structures)
