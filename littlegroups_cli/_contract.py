from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import click

import operators
from littlegroups import InputError
from littlegroups._export.figures import PICTURES
from littlegroups._render import Table

from . import options
from .printing import show


def _basis(words: Sequence[str], irrep: str | None, isospin: str | None, i3: str | None) -> list[Any]:
    groups = [options.hadrons_of(list(group)) for plus, group in groupby(words, "+".__eq__) if not plus]
    if not groups or not all(groups):
        raise InputError("give every hadron a momentum, as in pi@0,0,1, or none")
    sets = [operators.project(pairs or [], isospin, i3=i3) for pairs in groups]
    present = list(dict.fromkeys(name for ops in sets for name in ops))
    if irrep is None and len(present) > 1:
        raise InputError(f"choose an --irrep from {', '.join(present)}")
    for ops in sets:
        if ops.reason or (irrep and not len(ops[irrep])):
            raise InputError(
                f"{ops.title} has no operator"
                + (f": {ops.reason}" if ops.reason else f" in {irrep}; it has {', '.join(ops)}")
            )
    return [ops[irrep or present[0]] for ops in sets]


def _show_diagrams(diagrams: list[operators.Diagram], form: str) -> None:
    rows = [[str(d.coefficient), d.name, d._lines()] for d in diagrams]
    note = "Lines run from source hadrons 1, 2, … or sink hadrons 1', 2', …; a, b, c are a baryon's quarks."
    data = [
        {"coefficient": str(d.coefficient), "name": d.name, "lines": list(d.edges(data=True))}
        for d in diagrams
    ]
    show(
        form,
        lambda: [Table(f"{len(rows)} diagrams", ["weight", "name", "lines"], rows, [note])],
        lambda: {"diagrams": data},
    )


@click.command()
@click.argument("hadrons", nargs=-1, required=True)
@click.option("--source", metavar='"HADRONS"', help="The source's hadrons, if they differ; or vacuum.")
@options.isospin
@options.i3
@options.irrep(False)
@click.option("--row", default=0, help="From 0.")
@click.option("--average-rows", is_flag=True)
@click.option("--average-frames", is_flag=True)
@click.option("--degenerate/--distinct", default=True, help="Whether u and d lines are the same.")
@options.gamma_basis
@click.option(
    "--output",
    "-o",
    metavar="FILE",
    help="Write .json, .py, .tex, .js (sLapH), .png, .pdf or .svg, and print a summary.",
)
@options.form
def command(
    hadrons: tuple[str, ...],
    source: str | None,
    isospin: str | None,
    i3: str | None,
    irrep: str | None,
    output: str | None,
    form: str,
    **given: Any,
) -> None:
    """Make the contraction recipe of a correlator matrix.

    A + separates the operators of a basis, as in: rho@0,0,1 + pi@0,0,1 pi@0,0,0. Hadrons without momenta give
    the diagrams and their weights alone.
    """
    if not any("@" in word for word in hadrons):
        if (
            irrep
            or given["row"]
            or given["average_rows"]
            or given["average_frames"]
            or (output and Path(output).suffix.lower() not in PICTURES)
        ):
            raise InputError(
                "a recipe needs momenta, as in pi@0,0,1; "
                "without them there are only diagrams to print or draw"
            )
        diagrams = operators.wick(
            hadrons, source.split() if source else None, isospin, i3=i3, degenerate=given["degenerate"]
        )
        if output is not None:
            operators.save(diagrams, output)
        _show_diagrams(diagrams, form)
        return
    sources = source if source in (None, "vacuum") else _basis(str(source).split(), irrep, isospin, i3)
    recipe = operators.recipe(_basis(hadrons, irrep, isospin, i3), sources, **given)
    if output is not None:
        operators.save(recipe, output)
    show(form, lambda: [recipe._view()] if output else recipe._tables(), lambda: recipe._data)
