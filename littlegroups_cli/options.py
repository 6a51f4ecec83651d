"""The options that several commands share, so that they are spelled the same in each.

Each option is a decorator. A function that returns a decorator takes whatever differs between commands.
"""

import functools
import re
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import click

import littlegroups as lg
import operators
from littlegroups._groups import CONVENTIONS, SYNONYMS, cover_version
from littlegroups._input import as_number, assignments, geometry_arguments, mass_or_name
from operators._fields import basis_by_name_or_file

from .helping import Decorator, section

_MOST_WORKERS = 1024
_MOST_LISTED = 10**6  # numbers in one range
QUANTUM_NUMBERS = ("isospin", "i3", "c_parity", "g_parity")


def together(*decorators: Decorator) -> Decorator:
    """Return one decorator that adds the options of all these, in this order."""

    def decorate(function: Any) -> Any:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def named_or_listed_basis(ctx: click.Context, option: click.Parameter, text: str | None) -> str | None:
    """Return the gamma basis for a name, or for a file that lists four matrices."""
    return None if text is None else basis_by_name_or_file(text)


def list_with_ranges(ctx: click.Context, option: click.Parameter, text: str | None) -> list[str] | None:
    """Split a list at commas or spaces. FIRST-LAST:STEP is a range, which keeps FIRST's leading zeros."""
    if text is None:
        return None
    items = []
    for item in re.findall(r"[^\s,]+", text):
        if span := re.fullmatch(r"(\d{1,12})-(\d{1,12})(?::([1-9]\d{0,11}))?", item):
            numbers = range(int(span[1]), int(span[2]) + 1, int(span[3] or 1))
            if not 0 < len(numbers) <= _MOST_LISTED:
                raise lg.InputError(
                    f"{option.opts[0]}: the range {item} must hold from 1 to {_MOST_LISTED} numbers"
                )
            items += [str(number).zfill(len(span[1])) for number in numbers]
        else:
            items.append(item)
    return items


def _values(ctx: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, float]:
    """Parse texts such as A=1,B=2 into numbers by name."""
    items = [item for text in texts for item in text.split(",")]
    return {name: as_number(value, name) for name, value in assignments(items, option.opts[0]).items()}


def _by_channel(ctx: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    """Parse `--particles` or `--masses` into a tuple for one channel, or a list of tuples for several.

    Masses that are given by hadron, as in pi=0.065, become a dict.
    """
    if option.name == "masses" and any("=" in text for text in texts):
        return _values(ctx, option, texts)
    convert = mass_or_name if option.name == "masses" else str
    lists = [tuple(convert(item.strip()) for item in text.split(",")) for text in texts]
    return lists if len(lists) > 1 else next(iter(lists), None)


def _wave_formulas(ctx: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    """Parse WAVE = FORMULA texts into formulas by wave."""
    return assignments(texts, option.opts[0])


def values(flag: str, help: str) -> Decorator:
    """Return a repeatable option that gives a dict of numbers by name."""
    return click.option(flag, multiple=True, callback=_values, metavar="A=1,B=2", help=help)


def formulas(flag: str, name: str, help: str, required: bool) -> Decorator:
    """Return a repeatable option that gives a dict of formulas by wave, as the argument `name`."""
    return click.option(
        flag, name, multiple=True, required=required, callback=_wave_formulas, metavar='"S = ..."', help=help
    )


def irrep(help: str, required: bool = False) -> Decorator:
    return click.option("--irrep", required=required, metavar="NAME", help=help)


def names(default: str | None = "paper", remark: str = "") -> Decorator:
    """Return `--names`. A `remark` ends its help."""
    return click.option(
        "--names",
        type=click.Choice([*CONVENTIONS, *SYNONYMS], case_sensitive=False),
        default=default,
        show_default=True,
        metavar="CONVENTION",
        help="Name the irreps in this convention: paper (Göckeler et al.), morningstar, hadspec, mulliken, "
        f"or koster (also called bethe). {remark}".strip(),
    )


def box_size(required: bool) -> Decorator:
    help = "Set the size L of the box, in the inverse unit of the masses and energies."
    return click.option("--L", "L", type=float, required=required, help=help)


def masses_help(coupled: bool) -> str:
    """Return the help of `--masses`, for a command with or without coupled channels."""
    help = "Give the hadrons' masses in their order, as in 0.156,0.065, or by name, as in K=0.156,pi=0.065."
    return f"{help} Repeat the first form for each coupled channel." if coupled else help


def masses(required: bool, coupled: bool = True) -> Decorator:
    return click.option(
        "--masses",
        multiple=True,
        required=required,
        callback=_by_channel,
        metavar="M1,M2",
        help=masses_help(coupled),
    )


def twists(by_flavour: bool = True) -> Decorator:
    """Return `--twist`. Twists by quark flavour are offered only to commands that know their hadrons."""
    flavours = ", or for each twisted quark flavour, as in s=0,0,1/4" if by_flavour else ""
    return click.option(
        "--twist",
        multiple=True,
        metavar="X,Y,Z",
        help="Twist the boundary conditions by the angles θ, given as θ/2π, such as 0,0,1/4. Repeat the "
        f"option for each hadron{flavours}. By default the box is periodic.",
    )


def geometry(by_flavour: bool = True) -> Decorator:
    """Return `--sides` and `--twist`, which the command receives as one argument `geometry`.

    The geometry is None if neither option is given.
    """

    def decorate(command: Callable[..., Any]) -> Any:
        @functools.wraps(command)
        def with_geometry(*arguments: Any, sides: str | None, twist: Sequence[str], **options: Any) -> Any:
            given = geometry_arguments(sides, twist)
            return command(*arguments, geometry=lg.Geometry(**given) if given else None, **options)

        return together(sides, twists(by_flavour))(with_geometry)

    return decorate


def workers(task: str) -> Decorator:
    """Return `--workers`, whose help begins with the task that the processes share."""
    return click.option(
        "--workers",
        "--processes",
        "workers",
        type=click.IntRange(1, _MOST_WORKERS),
        default=1,
        show_default=True,
        metavar="N",
        help=f"{task} in N parallel processes on this machine.",
    )


def output(metavar: str, help: str, required: bool = False) -> Decorator:
    return click.option("--output", "-o", metavar=metavar, required=required, help=help)


def plot(flag: str, subject: str) -> Decorator:
    """Return an option that names the file for a figure of the subject."""
    return click.option(flag, metavar="FILE", help=f"Draw {subject} in a .png, .pdf or .svg file.")


_FRAME_HELP = "Set the total momentum to 2π d/L, where d is this vector of integers."

sides = click.option(
    "--sides",
    metavar="X,Y,Z",
    help="Set the sides of the box in units of L, such as 1,1,5/4. By default the box is a cube.",
)
frame = click.option("--frame", default="0,0,0", show_default=True, metavar="X,Y,Z", help=_FRAME_HELP)
optional_frame = click.option("--frame", metavar="X,Y,Z", help=f"{_FRAME_HELP} The default is 0,0,0.")
isospin = click.option(
    "--isospin",
    metavar="I",
    help="Set the total isospin, such as 1 or 3/2. It may be omitted if only one value is possible.",
)
i3 = click.option(
    "--i3",
    metavar="I3",
    help="Set the third component of the isospin. The default is the highest that the hadrons allow.",
)
flavour_i3 = click.option(
    "--i3",
    metavar="I3",
    help="Set the third component of the isospin. The default is that of the quarks, or the highest of a "
    "named hadron.",
)
c_and_g = together(
    click.option(
        "--c-parity",
        metavar="±1",
        help="Keep only this C-parity, which is that of the isospin multiplet's neutral member. By default "
        "both are kept.",
    ),
    click.option(
        "--g-parity", metavar="±1", help="Keep only this G-parity, G = C (−1)^I. By default both are kept."
    ),
)
GAMMA_BASES = (
    "Dirac-Pauli, DeGrand-Rossi, UKQCD, sLapH, Mainz, or a file of the four Euclidean matrices gx, gy, gz, gt"
)
gamma_basis = click.option(
    "--gamma-basis",
    default="Dirac-Pauli",
    show_default=True,
    callback=named_or_listed_basis,
    metavar="NAME|FILE",
    help=f"Use this basis of the gamma matrices: {GAMMA_BASES}.",
)
row = click.option("--row", default=0, show_default=True, help="Use this row of the irrep, counted from 0.")
average_rows = click.option(
    "--average-rows", is_flag=True, help="Average the correlator over all rows of the irrep."
)
components = click.option(
    "--components",
    type=click.Choice(["all", "upper"]),
    default="all",
    show_default=True,
    help="Choose the Dirac components of multiquarks. With upper, they are non-relativistic.",
)
exact = click.option(
    "--exact/--floats",
    default=True,
    show_default=True,
    help="Compute exact coefficients, or floating-point numbers, which is faster.",
)
output_format = click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "latex"], case_sensitive=False),
    default="text",
    show_default=True,
    help="Print the result as plain text, as JSON or as LaTeX.",
)
printed_output = section("Output", output_format)
quantity = click.option(
    "--quantity",
    type=click.Choice(["delta", "k_cot_delta"]),
    default="delta",
    show_default=True,
    help="Choose whether --plot shows the phase shift δ, or k^(2l+1) cot δ of an uncoupled wave.",
)
matrix_form = click.option(
    "--form",
    "matrix",
    type=click.Choice(["inverse", "K"]),
    default="inverse",
    show_default=True,
    help="Choose whether the formulas of --wave are entries of the inverse K matrix, or of K itself.",
)
parameters = values("--parameters", "Give a value to each parameter that the formulas contain.")


def _exchange(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> Any:
    """Return the `Exchange` or `PionExchange` that texts such as mu=1,cutoff=3,g0=-5 describe, or None."""
    from zeta._amplitude import exchange_from

    items = [item for text in texts for item in re.split(r",(?=\s*\w+\s*=)", text)]
    return exchange_from(assignments(items, "--exchange")) if items else None


exchange = click.option(
    "--exchange",
    multiple=True,
    callback=_exchange,
    metavar="NAME=VALUE,...",
    help="Add a long-range force, so that the formulas describe only the short-range one. For the exchange "
    "of a pion in N N or D Dstar, write g=0.57,f=92,cutoff=900 and give the mass of pi. For any other, give "
    "mu, cutoff, and any of g0, g1, g2 and crossed=true. A value may be a formula.",
)
left_hand_cut = click.option(
    "--left-hand-cut",
    metavar="ECM",
    help="State the energy at which the left-hand cut begins, as a number or as a formula in mass(NAME) and "
    "threshold(n). Results below it are marked. By default no cut is assumed.",
)


def waves(required: bool, three: bool = False) -> Decorator:
    """Return `--wave` for the formulas of a model. `three` changes only the help."""
    help = (
        "Give k^(2l+1) cot δ of a partial wave as a formula in the energy E, the squared momentum k2 and "
        'parameters, such as "S = 1/a + r*k2/2" or "P = breit_wigner(m, g)". Repeat the option for each '
        'wave. S@1 is the S wave of channel 1, counted from 0, and "S@0,S@1 = ..." couples two waves.'
    )
    if three:
        help += (
            " With three hadrons, P@pi+K:1/2 is the P wave of that pair at isospin 1/2, and K3, K3A, K3B and "
            "K3E are terms of the three-particle K matrix."
        )
    return formulas("--wave", "waves", help, required)


def channels(required: bool, coupled: bool = True, three: bool = False) -> Decorator:
    """Return the options for the hadrons and their quantum numbers. The other arguments change the help."""
    help = "Name the two hadrons that scatter, such as N,pi."
    if coupled:
        help += " Repeat the option for each coupled channel."
    if three:
        help += " A single channel in the periodic cube may have three spinless hadrons, such as pi,pi,K."
    particles = click.option(
        "--particles", multiple=True, required=required, callback=_by_channel, metavar="A,B", help=help
    )
    return together(particles, isospin, c_and_g)


export = section(
    "Output",
    names(),
    output_format,
    output("FILE", "Write a .json, .h5, .h (C), .f90 (Fortran) or .tex file instead of printing."),
    click.option(
        "--prefix",
        metavar="NAME",
        help="Begin the identifiers in a C or Fortran file with NAME. The default is the file's name "
        "without its ending.",
    ),
)
group = section(
    "Group",
    optional_frame,
    click.option(
        "--double", is_flag=True, help="Use the double cover of the group, which half-integer spins need."
    ),
    click.option(
        "--equal-masses",
        is_flag=True,
        help="Include the elements that reverse d, which are symmetries for two particles of equal mass.",
    ),
    geometry(by_flavour=False),
    click.option(
        "--group",
        "name",
        metavar="NAME",
        help="Choose a group by its name, such as 2O or C3v, instead of by its frame and box.",
    ),
)


def pop_group(options: dict[str, Any], spinor: bool = False) -> lg.Group:
    """Remove the `group` options from the dict, and return their group. `spinor` forces a double cover."""
    d = options.pop("frame")
    name = options.pop("name")
    double = options.pop("double") or spinor
    equal_masses = options.pop("equal_masses")
    geometry = options.pop("geometry")
    if name is None:
        return lg.little_group(d or "000", double, equal_masses, geometry=geometry)
    if d or equal_masses or geometry:
        raise lg.InputError("give --group alone, or else --frame, --sides and --twist")
    named = lg.group(name)
    return cover_version(named, double=named.double or double)


def hadrons_of(words: Sequence[str]) -> list[tuple[str, str]] | None:
    """Return NAME@MOMENTUM words as (name, momentum) pairs, or None if no word has a momentum."""
    pairs = [(name, momentum) for name, at, momentum in (word.rpartition("@") for word in words) if at]
    if 0 < len(pairs) < len(words):
        raise lg.InputError("give every hadron a momentum, as in pi@0,0,1, or none")
    return pairs or None


def operator_sets(
    words: Sequence[str], chosen: dict[str, Any], names: str, geometry: lg.Geometry | None
) -> list[operators.OperatorSet]:
    """Return one set of operators for each run of hadrons between plus signs.

    A run of one word with a slash, such as cc/ud@0,0,1, stands for all local operators of those quarks.
    """
    runs = [list(run) for is_plus, run in groupby(words, lambda word: word == "+") if not is_plus]
    hadrons = [hadrons_of(run) or [] for run in runs]
    if not hadrons or not all(hadrons):
        raise lg.InputError("give every hadron a momentum, as in pi@0,0,1, or none")
    shared: dict[str, Any] = {"names": names, "geometry": geometry}
    shared |= {name: chosen[name] for name in QUANTUM_NUMBERS}
    sets = []
    for pairs in hadrons:
        name, momentum = pairs[0]
        if len(pairs) == 1 and "/" in name and ":" not in name:
            quarks, _, antiquarks = name.partition("/")
            components = chosen.get("components") or "all"
            sets.append(operators.multiquarks(momentum, quarks, antiquarks, components=components, **shared))
        elif any("/" in name and ":" not in name for name, _ in pairs):
            raise lg.InputError("a multiquark such as cc/ud@0,0,0 must stand alone between plus signs")
        else:
            sets.append(operators.project(pairs, **shared))
    return sets
