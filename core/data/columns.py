"""Recognising columns by their usual names in English, Portuguese and Spanish."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping

from ..errors import InputError
from .table import Table


def _axis(letter: str, words: str) -> str:
    forms = "{0} {0}collar collar{0} {0}loc {0}location {0}coord coord{0} {0}coordinate "
    forms += "coordenada{0} utm{0} {0}utm {0}pt {0}boca {0}colar loc{0} {0}c mid{0} {0}mid "
    return forms.format(letter) + words


def _end(letter: str, words: str) -> str:
    return " ".join(f"{word}{letter} {letter}{word}" for word in words.split())


# Earlier names win, which keeps a flag called East from being taken for Easting.
_USUAL_NAMES = {
    "hole": "holeid dhid bhid drillholeid boreholeid hole drillhole borehole holename holeno "
    "holenumber drillholenumber ddh dh well wellid furo idfuro furoid nomefuro nomedofuro "
    "codfuro sondagem sondaje idsondaje sondeo idsondeo pozo idpozo taladro barreno",
    "x": _axis("x", "easting east utme utmeast eastings leste este coordeste coordleste e"),
    "y": _axis("y", "northing north utmn utmnorth northings norte coordnorte n"),
    "z": _axis("z", "elevation elev rl collarrl cota elevacao elevacion altitude altitud"),
    "from": "from depthfrom fromdepth mfrom fromm sampfrom geolfrom de desde inicio "
    "profde profinicial profundidadeinicial profundidadinicial top topo",
    "to": "to depthto todepth mto tom sampto geolto ate hasta fim fin "
    "profate proffinal profundidadefinal profundidadfinal bottom base a",
    "depth": "at depth md measureddepth surveydepth distance dist profundidade profundidad "
    "prof distancia",
    "azimuth": "azimuth azim azi az azm brg bearing azimute azimut acimut rumbo rumo direcao",
    "dip": "dip inclination incl inc plunge mergulho inclinacao inclinacion buzamiento manteo",
    "length": "length len interval comprimento comp longitud largo",
    **{f"top_{c}": _end(c, "top from start topo de desde inicio") for c in "xyz"},
    **{f"bottom_{c}": _end(c, "bot bottom to end base ate hasta fim fin") for c in "xyz"},
}
_UNIT = re.compile(r"[(\[].*|[ _](in )?(m|ft|feet|meters?|metres?|metros|deg|degrees|graus)$")


def find_column(names: Iterable[str], role: str) -> str | None:
    """The column that plays a role such as "hole", "x" or "from", if one has a usual name.

    >>> find_column(["Furo", "De (m)", "Até (m)"], "to")
    'Até (m)'
    """
    plain = {_plain(name): name for name in reversed(list(names))}
    return next((plain[usual] for usual in _USUAL_NAMES[role].split() if usual in plain), None)


def find_columns(
    table: Table, required: str, optional: str = "", chosen: Mapping[str, str] | None = None
) -> dict[str, str]:
    """The column of each role that the two space-separated lists name; `chosen` overrides."""
    given = {role: table.spelling(name) for role, name in (chosen or {}).items() if name}
    free = [name for name in table.columns if name not in given.values()]
    found = {}
    for role in (*required.split(), *optional.split()):
        name = given.get(role) or find_column(free, role)
        if name:
            found[role] = name
        elif role in required.split():
            raise InputError(
                f"No {role.replace('_', ' ').upper()} column was recognised in {table.name}. "
                f"{table.listing} Choose it under the advanced parameters."
            )
    return found


def describe_columns(table: Table, found: Mapping[str, str]) -> str:
    """A line for the log that says which columns are used."""
    roles = ", ".join(f"{role.replace('_', ' ')} = {name}" for role, name in found.items())
    return f"Columns of {table.name}: {roles}."


def _plain(name: str) -> str:
    letters = unicodedata.normalize("NFKD", _UNIT.sub("", name.strip().lower()))
    return re.sub("[^a-z0-9]", "", letters)
