"""The figure of a model's levels and the free levels, as functions of the size or geometry of the box."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry, Irrep
from littlegroups._export import new_axes, save_figure
from littlegroups._groups import FrameLike, Spin, box_group, checked_geometry, irrep_name
from littlegroups._input import FilePath, InputError
from littlegroups._numbers import Array

from .._amplitude import Exchange, Parameters, PionExchange, Waves
from .._box import (
    Channels,
    Masses,
    Particles,
    System,
    checked_masses,
    checked_system,
    free_ecm,
    free_levels,
    free_shells,
    named_masses,
)
from .._levels import Box, ScatteringProblem, levels, scattering_problem
from .._sums import positive
from .style import COLOURS, ENERGY, LEGEND, Style, geometry_words, irrep_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Matching = list[tuple[int, int]]  # the indices of each level in the spectra at two neighbouring positions

_SIZE = (5.2, 4.0)  # inches
_INTERACTING_STYLE: Style = {"color": COLOURS[0], "linewidth": 1.5}
FREE_STYLE: Style = {"color": "0.55", "linestyle": "--", "linewidth": 0.8}
_FREE_CURVE_POINTS = 200  # enough to look smooth
_OVERSHOOT = 1.02  # levels are found a little above emax, so that their lines run to the top edge
_BOTTOM_MARGIN = 0.04  # below the lowest level, as a fraction of the range of energies


def plot_levels(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    waves: Waves,
    *,
    L: ArrayLike,
    masses: Masses,
    emax: float,
    emin: float | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    parameters: Parameters | None = None,
    form: str = "inverse",
    path: FilePath | None = None,
    axes: Axes | None = None,
    names: str = "paper",
    geometry: Geometry | Sequence[Geometry] | None = None,
    exchange: Exchange | PionExchange | None = None,
) -> Figure:
    """Plot the levels of a model and the free levels against L, and return the Matplotlib figure.

    With a single L and a list of geometries, the horizontal axis is the side or twist that varies. A geometry
    with more symmetry than the others, such as the cube, has different irreps and is omitted.

    The arguments that are not listed here are those of `levels`.

    Args:
        L: At least two box sizes, or a single one if `geometry` is a list.
        path: A .png, .pdf or .svg file in which to save the figure.
        axes: The Matplotlib axes to draw into. By default a new figure is made.
        geometry: One geometry, or a list of geometries to plot against.
    """
    problem = scattering_problem(
        particles, waves, isospin, c_parity, g_parity, form, parameters, None, exchange
    )
    sweep = _sweep_of(frame, problem.channels, L, geometry)
    system, positions = sweep.systems[0], sweep.positions
    target = system.irrep(irrep, names)
    options = {"masses": masses, "isospin": isospin, "c_parity": c_parity, "g_parity": g_parity}
    options |= {"emin": emin, "emax": _top_of_search(problem, masses, positive(emax, "emax"))}
    cases: list[dict[str, Any]] = [
        options | {"L": size, "geometry": own}
        for size, own in zip(sweep.sizes, sweep.geometries, strict=True)
    ]
    spectra = [
        levels(
            frame, target.name, particles, waves, parameters=parameters, form=form, exchange=exchange, **case
        )
        for case in cases
    ]
    if axes is None:
        _, (axes,) = new_axes(1, 1, _SIZE)
    title = [irrep_label(system.d, irrep_name(target, names))]
    if len(set(sweep.systems)) == 1:
        _draw_free_curves(axes, system, target, checked_masses(problem.channels, masses), positions, emax)
        title += geometry_words(system.geometry)
    else:
        free = [free_levels(frame, target.name, particles, **case) for case in cases]
        states = [np.array([level.ecm for level in own for _ in range(level.multiplicity)]) for own in free]
        draw_lines(axes, positions, states, FREE_STYLE)
    draw_lines(axes, positions, spectra, _INTERACTING_STYLE)
    bottom = _below_lowest_level(spectra, emax) if emin is None else emin
    axes.set(xlim=(positions[0], positions[-1]), ylim=(bottom, emax), xlabel=sweep.label, ylabel=ENERGY)
    _draw_legend(axes)
    axes.set_title("\n".join(title), loc="left")
    return save_figure(axes.figure, path)


class _Sweep(NamedTuple):
    """The boxes along the horizontal axis, in ascending order of their positions.

    Attributes:
        label: The label of the axis.
        positions: The value of L, or of the side or twist that varies.
        sizes: The L of each box.
        geometries: The geometry of each box, as the user gave it.
        systems: The system in each box.
    """

    label: str
    positions: Array
    sizes: Array
    geometries: Sequence[Geometry]
    systems: Sequence[System]


def _sweep_of(frame: FrameLike, channels: Channels, L: ArrayLike, geometry: Any) -> _Sweep:
    """Return the sweep over the geometry if that is a list, and otherwise the sweep over L."""
    sizes = np.unique(positive(L, "L"))
    if not isinstance(geometry, list | tuple):
        if len(sizes) < 2:
            raise InputError("a plot against L needs at least two box sizes, or else a list of geometries")
        system = checked_system(frame, channels, geometry)
        return _Sweep("$L$", sizes, sizes, [checked_geometry(geometry)] * len(sizes), [system] * len(sizes))
    if len(sizes) > 1:
        raise InputError("a plot against the geometry takes one L")
    return _geometry_sweep(frame, channels, sizes[0], geometry)


def _geometry_sweep(frame: FrameLike, channels: Channels, L: float, given: Sequence[Geometry]) -> _Sweep:
    """Return the sweep over the first side or twist that differs among all the geometries."""
    systems = _with_smallest_group({checked_geometry(g): checked_system(frame, channels, g) for g in given})
    if len({bool(geometry.flavours) for geometry in systems if geometry.twists or geometry.flavours}) > 1:
        raise InputError("give the twists of all geometries by hadron, or of all by flavour")
    coordinates = [_coordinates(system.geometry) for system in systems.values()]
    for label in dict.fromkeys(label for own in coordinates for label in own):
        positions = np.array([own.get(label, 0) for own in coordinates])
        if len(set(positions)) == len(positions) > 1:
            order = positions.argsort()
            geometries = [list(systems)[k] for k in order]
            sizes = np.full(len(order), L)
            return _Sweep(label, positions[order], sizes, geometries, [systems[g] for g in geometries])
    raise InputError(
        "a plot against the geometry needs two or more with the same group, and a side or a twist that "
        "differs in all of them"
    )


def _with_smallest_group(systems: dict[Geometry, System]) -> dict[Geometry, System]:
    """Keep the geometries with the smallest little group, which must be the same for all of them."""
    groups = {given: box_group(system.d, system.geometry, False) for given, system in systems.items()}
    least = min((group.order for group in groups.values()), default=0)
    kept = [given for given, group in groups.items() if group.order == least]
    if len({frozenset(element.name for element in groups[given].elements) for given in kept}) > 1:
        raise InputError("these geometries have different symmetries, so no irrep runs through all of them")
    return {given: systems[given] for given in kept}


def _coordinates(geometry: Geometry) -> dict[str, float]:
    """Return each side and each component of a twist, by its axis label."""
    numbers = {f"$L_{axis}/L$": float(side) for axis, side in zip("xyz", geometry.sides, strict=True)}
    for owner, twist in geometry.flavours or enumerate(geometry.twists, 1):
        numbers |= {
            rf"$\theta_{{{owner},{axis}}}/2\pi$": float(t) for axis, t in zip("xyz", twist, strict=True)
        }
    return numbers


def _top_of_search(problem: ScatteringProblem, masses: Masses, emax: float) -> float:
    """Return an energy just above emax, but not past an inelastic threshold, where `levels` would warn."""
    box = Box(None, checked_masses(problem.channels, masses), named_masses(masses))
    threshold = problem.inelastic_threshold(problem.channels, box)
    return min(_OVERSHOOT * emax, threshold) if emax <= threshold else _OVERSHOOT * emax


def _draw_free_curves(
    axes: Axes, system: System, irrep: Irrep, masses: Sequence[Sequence[float]], sizes: Array, emax: float
) -> None:
    """Draw the free levels against L, for all those that lie below emax in the largest box."""
    fine_sizes = np.linspace(sizes[0], sizes[-1], _FREE_CURVE_POINTS)
    for number, own in enumerate(masses):
        for squares, _ in free_shells(system, irrep, number, sizes[-1], own, emax):
            axes.plot(fine_sizes, free_ecm(system, squares, fine_sizes, own), **FREE_STYLE)


def draw_lines(axes: Axes, positions: Array, spectra: Sequence[Array], style: Style) -> None:
    """Join the levels at neighbouring positions into lines. `spectra` has one array for each position."""
    # Exactly where two free levels cross, the level between them is not shifted, and `levels` omits it.
    # A position with fewer levels than both of its neighbours is therefore skipped.
    counts = np.pad([len(levels) for levels in spectra], 1, mode="edge")
    kept = np.flatnonzero((counts[1:-1] >= counts[:-2]) | (counts[1:-1] >= counts[2:]))
    positions, spectra = positions[kept], [spectra[k] for k in kept.tolist()]
    lines: list[list[tuple[float, float]]] = []
    ends: dict[int, list[tuple[float, float]]] = {}  # the lines that reach the left position, by level
    for (x0, x1), (left, right) in zip(
        itertools.pairwise(positions), itertools.pairwise(spectra), strict=True
    ):
        continued = {}
        for i, j in _best_matching(left, right):
            if i not in ends:
                ends[i] = [(x0, left[i])]
                lines.append(ends[i])
            ends[i].append((x1, right[j]))
            continued[j] = ends[i]
        ends = continued
    for line in lines:
        axes.plot(*zip(*line, strict=True), **style)


def _best_matching(left: Array, right: Array) -> Matching:
    """Return which level on the right continues each level on the left.

    Levels keep their order, and enter or leave only at the edges of the range of energies. The indices of a
    matching therefore differ by a constant offset.
    """
    if not len(left) or not len(right):
        return []
    matchings = [
        [(i, i + offset) for i in range(max(0, -offset), min(len(left), len(right) - offset))]
        for offset in range(1 - len(left), len(right))
    ]
    return min(matchings, key=lambda matching: _mismatch(matching, left, right))


def _mismatch(matching: Matching, left: Array, right: Array) -> float:
    """Return the mean change of energy, weighted to favour a matching that continues many levels."""
    return float(np.mean([abs(left[i] - right[j]) for i, j in matching])) / len(matching) ** 2


def _below_lowest_level(spectra: Sequence[Array], emax: float) -> float:
    lowest = min(min(energies, default=emax) for energies in spectra)
    return lowest - _BOTTOM_MARGIN * (emax - lowest)


def _draw_legend(axes: Axes) -> None:
    """Draw the legend above the top right corner, at the height of the title."""
    (interacting,) = axes.plot([], [], **_INTERACTING_STYLE)
    (free,) = axes.plot([], [], **FREE_STYLE)
    axes.legend(
        [interacting, free],
        ["interacting", "free"],
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=2,
        borderaxespad=0,
        **LEGEND,
    )
