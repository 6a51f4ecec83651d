"""The commands on the quantization condition and on models: `zeta`, `matrix`, `levels` and `poles`."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click
import numpy as np

import zeta
from littlegroups import Geometry, InputError
from littlegroups._display import Cell, Table, table_of
from littlegroups._groups import checked_geometry, frame_text, geometry_suffix, parse_frame
from zeta._box import value_table
from zeta._levels import UnphysicalLevel

from . import options
from .helping import command, section
from .printing import show

_PLOT_RANGE = (0.7, 1.5)  # times L
_PLOT_POINTS = 121

_frame_and_irrep = section(
    "Frame, box and irrep",
    options.frame,
    options.geometry(),
    options.irrep("Use this irrep of the frame's little group, such as T1u.", required=True),
    options.names(),
)


def _complex_text(z: complex | None) -> str:
    """Return a value to 13 digits. None stands for the pole of w_lm at q² = 0."""
    if z is None:
        return "infinite"
    real = f"{z.real + 0:.13g}"  # adding zero turns −0 into 0
    return f"{real} {z.imag:+.13g}i" if z.imag else real


@command(
    example="""
    littlegroups zeta --l 2 --m 0 --q2 0.3 --q2 0.6 --frame 0,0,1 --gamma 1.2
    """
)
@section(
    "Function",
    click.option(
        "--l", "l", default=0, show_default=True, help="Set the degree l of the spherical harmonic."
    ),
    click.option("--m", "m", default=0, show_default=True, help="Set the order m, from −l to l."),
    click.option(
        "--q2",
        type=float,
        multiple=True,
        required=True,
        help="Evaluate at this q² = (kL/2π)², where k is the centre-of-mass momentum. Repeat the option for "
        "several values.",
    ),
)
@section(
    "Frame and box",
    options.frame,
    click.option(
        "--gamma",
        default=1.0,
        show_default=True,
        help="Set the Lorentz factor γ = E_lab/E, where E is the centre-of-mass energy.",
    ),
    click.option(
        "--alpha",
        default=1.0,
        show_default=True,
        help="Set α = 1 + (m1² − m2²)/E², which is 1 for equal masses.",
    ),
    options.geometry(by_flavour=False),
)
@options.printed_output
def zeta_command(
    l: int,
    m: int,
    q2: tuple[float, ...],
    frame: str,
    gamma: float,
    alpha: float,
    form: str,
    geometry: Geometry | None,
) -> None:
    """Evaluate the generalised zeta function Z_lm(1; q²) of two particles in a box.

    The command also prints w_lm = Z_lm/(π^(3/2) √(2l+1) γ q^(l+1)), in which the quantization condition of a
    cubic box is written.
    """
    d, geometry = parse_frame(frame), checked_geometry(geometry)
    values: list[dict[str, Any]] = [
        {
            "q2": x,
            "Z": zeta.zlm(l, m, x, d, gamma, alpha, geometry=geometry),
            "w": zeta.wlm(l, m, x, d, gamma, alpha, geometry=geometry) if x else None,
        }
        for x in q2
    ]

    rows = [[f"{v['q2']:.13g}", _complex_text(v["Z"]), _complex_text(v["w"])] for v in values]
    header = [Cell("q²", "q^2"), *(Cell(f"{x}_{l},{m}", f"{x}_{{{l},{m}}}") for x in "Zw")]
    table = Table(f"Frame {frame_text(d)}{geometry_suffix(geometry)}, γ = {gamma}, α = {alpha}", header, rows)
    inputs = {"l": l, "m": m, "frame": d, "geometry": geometry, "gamma": gamma, "alpha": alpha}
    show(form, lambda: [table], lambda: inputs | {"values": values})


@command(
    example=r"""
    littlegroups matrix --frame 0,0,1 --irrep G1 --particles N,pi --lmax 1
    littlegroups matrix --frame 0,0,1 --irrep G1 --particles N,pi --lmax 1 \
        --ecm 6 --L 4 --masses 4.5,1
    """
)
@_frame_and_irrep
@section("Hadrons", options.channels(required=True))
@section(
    "Partial waves",
    click.option("--lmax", type=int, help="Keep every partial wave up to this orbital angular momentum."),
    click.option(
        "--wave",
        "waves",
        multiple=True,
        metavar="WAVE",
        help="Keep this partial wave, such as S, P3/2 or 3S1, instead of using --lmax. Repeat the option "
        "for each wave.",
    ),
)
@section(
    "Numerical value",
    click.option(
        "--ecm",
        type=float,
        help="Evaluate the matrix at this centre-of-mass energy. This needs --L and --masses.",
    ),
    options.box_size(required=False),
    options.masses(required=False),
    click.option(
        "--scaled", is_flag=True, help="Evaluate q^(l+l'+1) M with q = kL/2π, which is finite at threshold."
    ),
)
@options.printed_output
def matrix_command(waves: tuple[str, ...], scaled: bool, form: str, **given: Any) -> None:
    """Print the matrix M of Lüscher's quantization condition, reduced to one irrep.

    The rows and columns are the partial waves that contribute to the irrep. The entries are formulas in the
    functions w_lm, which the command zeta evaluates, or numbers if --ecm is given.
    """
    point = {key: given.pop(key) for key in ("ecm", "L", "masses")}
    matrix = zeta.reduced_matrix(waves=waves or None, **given)
    data = {
        "frame": matrix.frame,
        "geometry": matrix.geometry,
        "irrep": matrix.irrep,
        "waves": [{"name": w.name, **vars(w)} for w in matrix.waves],
    }
    if not scaled and all(value is None for value in point.values()):
        show(
            form,
            lambda: [table_of(matrix)],
            lambda: data | {"matrix": [[*map(str, row)] for row in matrix.symbolic().tolist()]},
        )
        return
    if None in point.values():
        raise InputError("a value needs --ecm, --L and --masses together")
    values = matrix.scaled(**point) if scaled else matrix(**point)
    table = value_table(matrix, values, point["ecm"], scaled)
    show(form, lambda: [table], lambda: data | point | {"scaled": scaled, "matrix": values})


@command(
    example=r"""
    littlegroups levels --frame 0,0,1 --irrep A1 --particles K,pi --isospin 1/2 \
        --masses 2.1,1 --L 5 --wave "S = -0.45 + 0.2*k2" --emax 4
    """
)
@_frame_and_irrep
@section("Hadrons", options.channels(required=True, three=True), options.masses(required=True))
@section(
    "Model",
    options.waves(required=True, three=True),
    options.matrix_form,
    options.parameters,
    options.exchange,
)
@section(
    "Search",
    options.box_size(required=True),
    click.option(
        "--emin",
        type=float,
        help="Begin the search at this energy. The default is the lowest threshold minus half the lightest "
        "mass.",
    ),
    click.option("--emax", type=float, required=True, help="End the search at this energy."),
)
@section(
    "Output",
    options.output_format,
    options.plot("--plot", "the levels as functions of L"),
    click.option(
        "--L-range",
        "sizes",
        type=float,
        nargs=2,
        metavar="LOW HIGH",
        help="Set the range of L in the figure. The default is 0.7 to 1.5 times --L.",
    ),
)
def levels_command(
    waves: dict[str, str],
    matrix: str,
    parameters: dict[str, float],
    exchange: Any,
    plot: str | None,
    sizes: tuple[float, float] | None,
    form: str,
    **given: Any,
) -> None:
    """Predict the energy levels in a box from a model of the scattering amplitude.

    The command solves the quantization condition in one irrep, and also prints the levels without
    interactions. All energies are centre-of-mass energies, in the unit of the masses.
    """
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = zeta.levels(waves=waves, parameters=parameters, form=matrix, exchange=exchange, **given)
    unphysical = [
        warning.message.args[0] for warning in caught if isinstance(warning.message, UnphysicalLevel)
    ]
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    free = zeta.free_levels(**given)
    if plot:
        low, high = sizes or [factor * given["L"] for factor in _PLOT_RANGE]
        given["L"] = np.linspace(low, high, _PLOT_POINTS)
        zeta.plot_levels(
            waves=waves, parameters=parameters, form=matrix, exchange=exchange, path=plot, **given
        )
    notes = []
    if given["emin"] is None:
        notes.append(
            "The search began half the lightest mass below threshold; --emin reaches deeper bound states."
        )
    free_rows = [[f"{level.ecm:.10f}", str(level.multiplicity)] for level in free]
    tables = [
        Table(
            f"{len(found)} level{'s' * (len(found) != 1)}",
            ["ecm"],
            [[f"{ecm:.10f}{' unphysical' if ecm in unphysical else ''}"] for ecm in found],
            notes,
        ),
        Table(f"{len(free)} free levels", ["ecm", "multiplicity"], free_rows),
    ]
    show(
        form,
        lambda: tables,
        lambda: {
            "geometry": checked_geometry(given["geometry"]),
            "levels": found,
            "unphysical": unphysical,
            "free": [level._asdict() for level in free],
        },
    )


def _pole_data(pole: zeta.Pole) -> dict[str, Any]:
    return {
        "sheet": pole.sheet,
        "kind": pole.kind,
        "real": pole.ecm.real,
        "imag": pole.ecm.imag,
        "waves": [wave.name for wave in pole.waves],
        "couplings": pole.couplings,
        "ghost": pole.ghost,
        "far": pole.far,
    }


@command(
    example=r"""
    littlegroups poles --particles K,pi --isospin 1/2 --masses 2.1,1 --emax 4.4 \
        --wave "P = breit_wigner(m, g)" --parameters m=3.8,g=6
    """
)
@section("Hadrons", options.channels(required=True, three=True), options.masses(required=True))
@section(
    "Model",
    options.waves(required=True),
    options.matrix_form,
    options.parameters,
    options.exchange,
    options.left_hand_cut,
)
@section(
    "Search",
    click.option(
        "--emin",
        type=float,
        help="Set the lowest real part of a pole's energy. The default is the lowest threshold minus the "
        "lightest mass.",
    ),
    click.option("--emax", type=float, required=True, help="Set the highest real part of a pole's energy."),
)
@options.printed_output
def poles_command(matrix: str, form: str, **given: Any) -> None:
    """Find the poles of a model's scattering amplitude on all Riemann sheets.

    The command prints each bound state, virtual state and resonance, with its couplings to the channels. For
    three identical hadrons it prints their bound states, and the scattering length of a particle and any
    bound pair. All energies are centre-of-mass energies, in the unit of the masses.
    """
    found = zeta.poles(form=matrix, **given)
    table, data = table_of(found), {}
    with suppress(InputError):  # There are two hadrons, or there is no bound pair.
        own = {name: given[name] for name in ("particles", "waves", "masses", "isospin", "parameters")}
        dimer = zeta.particle_dimer(form=matrix, **own)
        data = {"dimer": dimer.dimer, "b0": dimer.b0}
        table = replace(
            table,
            notes=[
                f"The dimer has the mass {dimer.dimer:.10g}, and a particle scatters off it with b0 = "
                f"{dimer.b0:.8g}."
            ],
        )
    show(form, lambda: [table], lambda: {"poles": [_pole_data(pole) for pole in found], **data})
