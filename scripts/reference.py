"""Write the reference of the algorithms from their own declarations: ``reference.py FILE``."""

import sys
import tempfile
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import Any

from headless import start_qgis

_HEAD = """# Algorithms

`make reference` writes this page from the code. Inputs in bold are required, and those marked + are
under Advanced. A choice is given by its number.
"""


def reference() -> str:
    from jazida.algorithms.provider import ALGORITHMS

    lines, group = [_HEAD], ""
    for algorithm in (kind().create() for kind in ALGORITHMS):
        if algorithm.group() != group:
            lines.append(f"## {(group := algorithm.group())}\n")
        lines.append(f"### {algorithm.displayName()} (`jazida:{algorithm.name()}`)\n")
        lines.append(unescape(algorithm.shortHelpString()).replace("\n", "\n\n") + "\n")
        lines += ["| Input | Meaning | Default |", "|---|---|---|", *_inputs(algorithm)]
        outputs = (f"`{own.name()}` {own.description()}" for own in algorithm.outputDefinitions())
        lines.append(f"\nOutputs: {'; '.join(outputs)}.\n")
    return "\n".join(lines)


def _inputs(algorithm: Any) -> Iterator[str]:
    from jazida.algorithms import compat

    for own in algorithm.parameterDefinitions():
        if not own.isDestination():
            default, name = own.defaultValue(), f"`{own.name()}`"
            needed = default is None and not own.flags() & compat.OPTIONAL
            name = (f"**{name}**" if needed else name) + " +" * bool(own.flags() & compat.ADVANCED)
            options = enumerate(own.options() if own.type() == "enum" else ())
            meaning = (
                f"{own.description()}. {own.help()} {'; '.join(f'{n}: {o}' for n, o in options)}"
            )
            cells = name, meaning.strip(), "" if default is None else str(default)
            yield f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in cells)} |"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        application, plugin = start_qgis(Path(profile))
        Path(sys.argv[1]).write_text(reference(), encoding="utf-8")
        plugin.unload()
        application.exitQgis()
