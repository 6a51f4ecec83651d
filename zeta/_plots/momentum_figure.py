"""The figure of k^(2l+1) cot δ against k², with the bound-state curve and the left-hand cut.

The amplitude has a pole where k^(2l+1) cot δ = i k^(2l+1). At k = iκ the right side is (−κ²)^l (−κ), with
κ > 0 for a bound state and κ < 0 for a virtual state.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from littlegroups._input import InputError
from littlegroups._statistics import Estimate

from .._fit import Curves, WaveCurves, energy_range
from .points import PointStyles, draw_point, quantity_label, set_vertical_range
from .style import (
    CUT_COLOUR,
    MOST_AT_FULL_SIZE,
    Style,
    as_text,
    energy_label,
    fit_to_page,
    grid_of_axes,
    mark_thresholds,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_SIZE = (5.2, 3.8)  # inches
_LETTER_WIDTH = 0.05  # inches
_BOUND: Style = {"color": "0.1", "linestyle": "--", "linewidth": 0.9}
_VIRTUAL: Style = {"color": "0.55", "linestyle": "-.", "linewidth": 0.8}
_CUT: Style = {"color": CUT_COLOUR, "linewidth": 8, "solid_capstyle": "butt"}
_EXTRAPOLATED = ("-", ":", (0, (5, 1, 1, 1, 1, 1)))  # the styles of lines for points of extrapolation
_CURVE_POINTS = 200

_Shown = list[tuple[Curves, WaveCurves]]  # one wave of some hadrons, for each set of masses


def momentum_figure(sets: Sequence[Curves], unit: str | None, names: str | None) -> "Figure":
    """Return a figure with one panel for each wave that has points, which all sets of masses share."""
    by_wave: dict[Any, _Shown] = {}
    for curves in sets:
        for wave in curves.waves:
            by_wave.setdefault((*curves.thresholds, wave.name), []).append((curves, wave))
    panels_data = [own for own in by_wave.values() if any(wave.points for _, wave in own)]
    points = [[point for _, wave in own for point in wave.points] for own in panels_data]
    if any(point.k2 is None for own in points for point in own):
        raise InputError("this saved fit has no values of k²; repeat the fit to plot against them")
    styles = PointStyles.of(points, names)
    extrapolated = [curves.ensemble for curves in sets if not any(wave.points for wave in curves.waves)]
    width = styles.width + _LETTER_WIDTH * max(map(len, extrapolated), default=0)
    figure, panels = grid_of_axes(len(panels_data), 1, _PANEL_SIZE, (width, 0))
    legend: dict[str, Style] = {}
    for axes, shown in zip(panels, panels_data, strict=True):
        legend |= _draw_panel(axes, shown, styles)
        axes.set(xlabel=energy_label(unit, "k^2", 2), ylabel=quantity_label(shown[0][1], "k_cot_delta", unit))
    styles.draw_legend(figure, legend)
    return fit_to_page(figure) if len(sets) > MOST_AT_FULL_SIZE else figure


def _draw_panel(axes: "Axes", shown: _Shown, styles: PointStyles) -> dict[str, Style]:
    """Draw one wave, and return the styles of its further lines by their labels."""
    legend = _draw_fitted_curves(axes, shown, styles)
    drawn, cuts = [], [curves.cut_k2 for curves, _ in shown]
    for point in (point for _, wave in shown for point in wave.points):
        if point.k2 is not None and np.isfinite(point.k_cot_delta.value):
            curve = point.k2.curve, point.curve.k_cot_delta
            drawn.append(
                draw_point(
                    axes, Estimate(point.k2.level, 0), point.k_cot_delta, curve, styles.of_point(point)
                )
            )
            cuts.append(point.k2.cut)
    grids = [end for curves, _ in shown if curves.k2 is not None for end in curves.k2[[0, -1]]]
    ends = [0, *grids, *(point.x for point in drawn)]
    cut = np.fmin.reduce(cuts)  # With different masses, the shading shows where all of them have their cuts.
    if cut > min(ends) - np.ptp(ends):  # A more distant cut would leave no room for the points.
        ends.append(cut)
    low, high = energy_range(ends)
    kappa, l = np.sqrt(-low) * np.linspace(0, 1, _CURVE_POINTS), shown[0][1].l
    bound = (-1) ** (l + 1) * kappa ** (2 * l + 1)
    axes.plot(-(kappa**2), bound, **_BOUND)
    axes.plot(-(kappa**2), -bound, **_VIRTUAL)
    legend |= {"bound state": _BOUND, "virtual state": _VIRTUAL}
    if cut > low:
        axes.axvspan(low, cut, color=_CUT["color"], linewidth=0, zorder=0)
        legend["left-hand cut"] = _CUT
    axes.set_xlim(low, high)
    set_vertical_range(axes, drawn, with_all_values=False, including=[0])
    mark_thresholds(axes, dict.fromkeys(shown[0][0].thresholds or ["threshold"], 0), named=True)
    return legend


def _draw_fitted_curves(axes: "Axes", shown: _Shown, styles: PointStyles) -> dict[str, Style]:
    """Draw the fitted curve of each set, and return the styles of the extrapolated ones by their labels.

    Among many sets, only the extrapolated ones have bands.
    """
    legend: dict[str, Style] = {}
    for curves, wave in shown:
        if curves.k2 is None or (band := wave.against_k2) is None:
            continue
        style: Style = {"color": "0.25", "linewidth": 1}
        if not wave.points and len(shown) > 1:
            style = {
                "color": "0.1",
                "linewidth": 1.6,
                "linestyle": _EXTRAPOLATED[len(legend) % len(_EXTRAPOLATED)],
            }
            legend[as_text(curves.ensemble)] = style
        elif len(shown) > 1:
            style = {"color": styles.of_point(wave.points[0])["color"], "linewidth": 0.7}
        if not wave.points or len(shown) <= MOST_AT_FULL_SIZE:
            axes.fill_between(curves.k2, band.low, band.high, color=style["color"], alpha=0.2, linewidth=0)
        axes.plot(curves.k2, band.value, **style)
    return legend
