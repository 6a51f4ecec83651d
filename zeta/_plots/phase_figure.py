"""The figure of phase shifts against energy, with points for the levels and bands for a fitted amplitude."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from littlegroups._export import new_axes, save_figure
from littlegroups._input import FilePath, InputError, unknown
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate

from .._fit import Band, Curves, Fit, PhasePoint, WaveCurves, energy_range, phase_point, plot_data
from .._levels import wrapped
from .._spectra import PhaseShift, left_hand_cut_of
from .momentum_figure import momentum_figure
from .points import DrawnPoint, PointStyles, draw_point, quantity_label, set_vertical_range
from .style import (
    COLOURS,
    LEGEND,
    MOST_AT_FULL_SIZE,
    as_text,
    energy_label,
    fit_to_page,
    grid_of_axes,
    hadrons_label,
    mark_thresholds,
    page_columns,
    shade_cut,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_QUANTITIES = ("delta", "k_cot_delta")
_AXES = ("ecm", "k2")

# In inches.
_PANEL_WIDTH = 4.6
_PANEL_HEIGHT = 2.6
_LABELS_HEIGHT = 1.4
_COUPLED_SIZE = (5.6, 6.6)  # of the three panels of coupled waves, for each set of masses

_UNIT_RANGE = (-0.03, 1.05)  # the axis of a quantity that unitarity keeps between 0 and 1
_SMALL_PHASE = 60  # degrees: if all phases are this close to 0 modulo 180°, they are drawn around 0


def plot_phases(
    result: Fit | Sequence[PhaseShift],
    path: FilePath | None = None,
    quantity: str = "delta",
    *,
    names: str = "paper",
    against: str = "ecm",
) -> "Figure":
    """Plot the phase shifts against energy, with one panel for each wave, and return the Matplotlib figure.

    The error of a point is drawn along its Lüscher curve. Where waves mix in an irrep, the points of a fit
    use the fitted values of the other waves. A fit of coupled waves has no points, and shows δ, the
    inelasticity and ρ_i ρ_j |t_ij|². Several ensembles in one panel have different markers. An arrowhead on
    the frame marks a point that lies outside.

    Args:
        result: The result of `phases`, or a `Fit`, which adds the fitted curve with its 68% band.
        path: A .png, .pdf or .svg file in which to save the figure.
        quantity: `"delta"` for δ in degrees, or `"k_cot_delta"` for k^(2l+1) cot δ.
        names: The convention in which the irreps of a fit are named.
        against: `"k2"` plots k^(2l+1) cot δ against k², whatever the `quantity`. All ensembles then share a
            panel, which also shows the left-hand cut and the curve on which bound states lie.
    """
    if quantity not in _QUANTITIES:
        raise unknown("quantity", quantity, _QUANTITIES)
    if against not in _AXES:
        raise unknown("axis", against, _AXES)
    if isinstance(result, Fit):
        curves, unit, convention = plot_data(result).curves, result.unit, names
    else:
        curves, unit, convention = [_curves_of_phases(result)], None, None
    if not curves:
        raise InputError("levels of three particles give no phase shifts; plot the spectrum instead")
    require_quantity(quantity, against, coupled=bool(curves[0].transitions))
    if curves[0].transitions:
        return save_figure(_coupled_figure(curves, unit), path)
    if against == "k2":
        return save_figure(momentum_figure(curves, unit, convention), path)
    return save_figure(_uncoupled_figure(curves, quantity, unit, convention), path)


def require_quantity(quantity: str, against: str, coupled: bool) -> None:
    """Raise an error if the waves are coupled and the figure is not δ against the energy."""
    if coupled and (quantity != "delta" or against != "ecm"):
        raise InputError("coupled waves have no k cot δ of their own; plot delta against ecm")


def _curves_of_phases(result: PhaseShift | Sequence[PhaseShift]) -> Curves:
    """Return the phase shifts as `Curves` that have points but no bands."""
    levels = [result] if isinstance(result, PhaseShift) else result
    if not levels or not all(
        isinstance(level, PhaseShift) and isinstance(level.ecm, float) for level in levels
    ):
        raise InputError(
            "plot_phases takes a Fit, or phase shifts of single plain numbers such as phases() gives"
        )
    waves = [
        WaveCurves(wave.name, wave.l, "", {}, [phase_point(level) for level in levels if level.wave == wave])
        for wave in sorted({level.wave for level in levels}, key=lambda wave: (wave.l, wave.J, wave.S))
    ]
    cut = min(map(left_hand_cut_of, levels))
    return Curves("", np.array(energy_range([level.ecm for level in levels])), {}, waves, {}, cut=cut)


def _finite_points(wave: WaveCurves, quantity: str) -> list[PhasePoint]:
    return [point for point in wave.points if np.isfinite(getattr(point, quantity).value)]


def _uncoupled_figure(sets: Sequence[Curves], quantity: str, unit: str | None, names: str | None) -> "Figure":
    """Return the figure of uncoupled waves, with one panel for each wave and set of masses.

    `names` is None if the irreps of the points already have the names that are to be shown.
    """
    points = [point for curves in sets for wave in curves.waves for point in _finite_points(wave, quantity)]
    if not points:
        raise InputError("every level is below threshold, where there is no δ; plot k_cot_delta instead")
    styles = PointStyles.of([_finite_points(wave, quantity) for own in sets for wave in own.waves], names)
    measured = {wave.name for curves in sets for wave in curves.waves if _finite_points(wave, quantity)}
    shown = [[wave for wave in curves.waves if wave.name in measured] for curves in sets]
    rows = max(map(len, shown))
    size = (_PANEL_WIDTH, _PANEL_HEIGHT)
    is_crowded = len(sets) > MOST_AT_FULL_SIZE
    columns = page_columns(len(sets), (size[0], size[1] * rows)) if is_crowded else len(sets)
    figure, panels = grid_of_axes(len(sets), columns, size, (styles.width, _LABELS_HEIGHT), rows)
    for axes, (column, number) in zip(panels, itertools.product(range(len(sets)), range(rows)), strict=True):
        curves, waves = sets[column], shown[column]
        if number >= len(waves):  # The pairs among three hadrons may differ in their waves.
            axes.remove()
            continue
        wave = waves[number]
        drawn = _draw_wave(axes, wave, curves.ecm, quantity, styles)
        axes.set(ylabel=quantity_label(wave, quantity, unit), xlim=(curves.ecm[0], curves.ecm[-1]))
        set_vertical_range(axes, drawn, with_all_values=quantity == "delta")
        mark_thresholds(axes, curves.thresholds, named=number == 0)
        shade_cut(axes, [curves.cut])
        if number == len(waves) - 1:
            axes.set_xlabel(energy_label(unit))
        if number == 0 and len(sets) > 1:
            label = hadrons_label if curves.ensemble in curves.thresholds else as_text
            axes.set_title(label(curves.ensemble), loc="right", fontsize=10)

    styles.draw_legend(figure, {})
    return fit_to_page(figure) if is_crowded else figure


def _draw_wave(
    axes: "Axes", wave: WaveCurves, grid: Array, quantity: str, styles: PointStyles
) -> list[DrawnPoint]:
    """Draw the band and the points of one wave."""
    points = _finite_points(wave, quantity)
    values = np.array([getattr(point, quantity).value for point in points])
    band = wave.bands.get(quantity)
    if band is not None:
        axes.fill_between(grid, band.low, band.high, color="0.5", alpha=0.35, linewidth=0)
        axes.plot(grid, band.value, color="0.25", linewidth=1)
    if quantity == "delta" and band is not None and len(points):  # δ is defined modulo 180°
        is_open = np.isfinite(band.value)
        fitted = np.interp([point.ecm.value for point in points], grid[is_open], band.value[is_open])
        values = fitted + wrapped(values - fitted)
    elif quantity == "delta" and np.abs(wrapped(values)).max(initial=0) < _SMALL_PHASE:
        values = wrapped(values)

    drawn = []
    for point, value in zip(points, values, strict=True):
        own = getattr(point, quantity)
        curve = point.curve.ecm, getattr(point.curve, quantity) + (value - own.value)
        drawn.append(draw_point(axes, point.ecm, Estimate(value, own.error), curve, styles.of_point(point)))
    return drawn


def _coupled_figure(sets: Sequence[Curves], unit: str | None) -> "Figure":
    """Return the figure of δ, the inelasticity and ρ_i ρ_j |t_ij|², with a column for each set of masses."""
    width, height = _COUPLED_SIZE
    is_crowded = len(sets) > MOST_AT_FULL_SIZE
    if is_crowded:
        figure, panels = grid_of_axes(
            len(sets), page_columns(len(sets), _COUPLED_SIZE), (width, height / 3), rows_each=3
        )
    else:
        figure, by_row = new_axes(
            3, len(sets), (width * len(sets), height), sharex="col", height_ratios=(3, 2, 3)
        )
        panels = [axes for number in range(len(sets)) for axes in by_row[number :: len(sets)]]
    for number, curves in enumerate(sets):
        phases, inelasticities, transitions = own = panels[3 * number : 3 * number + 3]
        labels = [f"{wave.channel} {wave.name.partition('@')[0]}".strip() for wave in curves.waves]
        for axes, quantity in ((phases, "delta"), (inelasticities, "inelasticity")):
            bands = {label: wave.bands[quantity] for label, wave in zip(labels, curves.waves, strict=True)}
            _draw_coloured_bands(axes, curves.ecm, bands)
        # The elastic transitions come first, so that each has the colour of its wave.
        is_elastic = {name: len(set(name.split(" → "))) == 1 for name in curves.transitions}
        ordered = sorted(curves.transitions, key=lambda name: not is_elastic[name])
        _draw_coloured_bands(transitions, curves.ecm, {name: curves.transitions[name] for name in ordered})
        phases.set_ylabel(r"$\delta$ (degrees)")
        inelasticities.set(ylabel=r"$\eta$", ylim=_UNIT_RANGE)
        transitions.set(ylabel=r"$\rho_i\,\rho_j\,|t_{ij}|^2$", ylim=_UNIT_RANGE, xlabel=energy_label(unit))
        for axes in own:
            axes.set_xlim(curves.ecm[0], curves.ecm[-1])
            mark_thresholds(axes, curves.thresholds, named=axes is phases)
            shade_cut(axes, [curves.cut])
        for axes in (phases, transitions) if number == 0 or not is_crowded else ():
            axes.legend(loc="best", **LEGEND)
        if len(sets) > 1:
            phases.set_title(as_text(curves.ensemble), loc="left", pad=4 if is_crowded else 16, fontsize=10)
    return fit_to_page(figure) if is_crowded else figure


def _draw_coloured_bands(axes: "Axes", grid: Array, bands: Mapping[str, Band]) -> None:
    """Draw each band in a colour of its own, with its key as the label."""
    for number, (label, band) in enumerate(bands.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.fill_between(grid, band.low, band.high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(grid, band.value, color=colour, linewidth=1.3, label=hadrons_label(label))
