"""The figure of a fit's poles in the complex plane, with their samples."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from littlegroups._export import new_axes, save_figure
from littlegroups._input import FilePath

from .._fit import Fit, FittedPole, energy_range, plot_data, require_fit
from .style import (
    COLOURS,
    LEGEND,
    MOST_AT_FULL_SIZE,
    THRESHOLD,
    Style,
    as_text,
    energy_label,
    ensemble_marker,
    mark_if_outside,
    mark_thresholds,
    marker,
    named_thresholds,
    shade_cut,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIZE = (5.8, 4.4)  # inches
_LEGEND_ROW = 0.2  # inches
_LEGEND_WIDTH, _LEGEND_SYMBOL = 88, 8  # in characters: the width of the figure, and of a marker with its gaps
_MOST_SAMPLES = 1000  # more would only blacken the cloud
_MARGIN = 3  # the axes extend beyond a pole by this many times the distance to the end of its 68% interval
_ABOVE_AXIS = 0.12  # as a fraction of the depth, so that real poles do not touch the frame
_LEAST_DEPTH = 0.1  # as a fraction of the width, for use if all poles are real


def plot_poles(result: Fit, path: FilePath | None = None) -> "Figure":
    """Plot the poles of a fit with their samples and 68% intervals, and return the Matplotlib figure.

    Ghosts and far poles are drawn as open grey markers without samples. They determine the range of the axes
    only if there are no other poles, and an arrowhead on the frame points to any that lies outside.

    Args:
        result: The result of `fit` or `load`.
        path: A .png, .pdf or .svg file in which to save the figure.
    """
    curves = plot_data(require_fit(result)).curves
    figure, (axes,) = new_axes(1, 1, _SIZE)
    main = [pole for pole in result.poles if not (pole.ghost or pole.far)]
    low, high, depth = _limits(main or result.poles, [row.measured.value for row in result.rows])
    owners = sorted(own.ensemble for own in curves)
    for number, pole in enumerate(result.poles):
        label = f"{pole.kind}, sheet ({as_text(pole.sheet).replace('-', '−')})"
        if len(owners) > 1:  # Each set of masses has its own marker and colour.
            number, label = owners.index(pole.ensemble), f"{label}, {as_text(pole.ensemble)}"
        if len(owners) > MOST_AT_FULL_SIZE:
            label = as_text(pole.ensemble)
        if not (pole.ghost or pole.far):
            _draw_pole(axes, pole, COLOURS[number % len(COLOURS)], ensemble_marker(number), label)
        elif low < pole.ecm.real < high and -pole.ecm.imag < depth:
            label = (
                "ghost or far pole"
                if len(owners) > MOST_AT_FULL_SIZE
                else f"{label}, {'ghost' if pole.ghost else 'far'}"
            )
            axes.plot(
                pole.ecm.real, pole.ecm.imag, marker(number), color="0.5", markerfacecolor="none", label=label
            )
    axes.axhline(0, color="0.25", linewidth=0.8, zorder=0)
    axes.set(xlim=(low, high), ylim=(-depth, _ABOVE_AXIS * depth))
    axes.set_xlabel(energy_label(result.unit, r"\mathrm{Re}\,E_\mathrm{cm}"))
    axes.set_ylabel(energy_label(result.unit, r"\mathrm{Im}\,E_\mathrm{cm}"))
    for pole in result.poles:
        mark_if_outside(axes, pole.ecm.real, pole.ecm.imag, "0.5")
    for own in curves if len(owners) > 1 else ():
        colour = COLOURS[owners.index(own.ensemble) % len(COLOURS)]
        for threshold in own.thresholds.values():
            axes.axvline(threshold, **THRESHOLD | {"color": colour})
    mark_thresholds(axes, named_thresholds([(own.ensemble, own.thresholds) for own in curves]), named=True)
    shade_cut(axes, [own.cut for own in curves])
    if result.poles:
        handles, labels = axes.get_legend_handles_labels()
        distinct = dict(zip(labels, handles, strict=True))
        columns = int(np.clip(_LEGEND_WIDTH // (_LEGEND_SYMBOL + max(map(len, labels), default=0)), 1, 4))
        figure.legend(distinct.values(), distinct, loc="outside lower center", ncols=columns, **LEGEND)
        figure.set_figheight(_SIZE[1] + _LEGEND_ROW * (len(distinct) // columns))
    else:
        axes.text(0.5, 0.5, "no pole near the levels", transform=axes.transAxes, ha="center", color="0.35")
    return save_figure(figure, path)


def _limits(poles: Sequence[FittedPole], levels: Sequence[float]) -> tuple[float, float, float]:
    """Return the least and greatest Re E of the axes, and their depth below the real axis."""
    reals = [pole.ecm.real + _MARGIN * (end - pole.ecm.real) for pole in poles for end in pole.real.interval]
    low, high = energy_range(
        [x for x in (*levels, *reals, *(pole.ecm.real for pole in poles)) if np.isfinite(x)]
    )
    depths = [
        -(1 + _ABOVE_AXIS) * pole.ecm.imag + _MARGIN * np.nan_to_num(pole.ecm.imag - pole.imag.interval[0])
        for pole in poles
        if pole.ecm.imag
    ]
    return low, high, max(depths, default=_LEAST_DEPTH * (high - low))


def _draw_pole(axes: "Axes", pole: FittedPole, colour: str, symbol: Style, label: str) -> None:
    """Draw a pole over the cloud of its samples, with its intervals as a cross."""
    samples = pole.samples[:_MOST_SAMPLES]
    axes.plot(samples.real, samples.imag, ".", color=colour, alpha=0.25, markersize=3, markeredgewidth=0)
    bars: Style = {"color": "0.1", "linewidth": 1, "zorder": 3}
    axes.plot(pole.real.interval, [pole.ecm.imag] * 2, **bars)
    axes.plot([pole.ecm.real] * 2, pole.imag.interval, **bars)
    style: Style = symbol | {
        "color": colour,
        "markersize": 6,
        "markeredgecolor": colour if "markerfacecolor" in symbol else "0.1",
    }
    axes.plot(pole.ecm.real, pole.ecm.imag, zorder=4, label=label, **style)
