"""The figure of a fitted spectrum: the measured, model and free levels in each irrep, and the thresholds."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from littlegroups import Geometry
from littlegroups._export import save_figure
from littlegroups._groups import CUBE, Triple, Vector, triple_text
from littlegroups._input import FilePath
from littlegroups._numbers import Array

from .._fit import Column, Fit, LevelRow, energy_range, plot_data, require_fit
from .._spectra import written_name
from .style import (
    LEGEND,
    MOST_AT_FULL_SIZE,
    Style,
    as_text,
    energy_label,
    fit_to_page,
    frame_colour,
    grid_of_axes,
    hadrons_label,
    irrep_label,
    mark_level_thresholds,
    page_columns,
    twist_words,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches.
_COLUMN_WIDTH = 0.62
_LABELS_WIDTH = 2.0
_TWISTED_COLUMN_WIDTH = 1.05
_PANEL_HEIGHT = 4.2

# In units of a column's width.
_HALF_WIDTH = 0.38
_STAGGER = 0.11  # between neighbouring points whose error bars overlap

_MODEL: Style = {"color": "0.1", "linewidth": 1.4}
_FREE: Style = {"color": "0.6", "linestyle": "--", "linewidth": 0.9}
_MEASURED: Style = {
    "marker": "o",
    "markersize": 4,
    "linestyle": "none",
    "markerfacecolor": "white",
    "zorder": 3,
}


class _Panel(NamedTuple):
    """The properties that all the levels in one panel share."""

    ensemble: str
    particles: str
    sides: Triple


def _panel(item: Column | LevelRow) -> _Panel:
    return _Panel(item.ensemble, item.particles, item.geometry.sides)


def _column_key(item: Column | LevelRow) -> tuple[Vector, str, Geometry]:
    return item.frame, item.irrep, item.geometry


def _column_label(column: Column, names: str) -> str:
    """Return the label below a column, with the frame, the irrep and the twists on separate lines."""
    label = irrep_label(column.frame, written_name(column.frame, column.irrep, names, column.geometry))
    return "\n".join([*label.split(" ", 1), *twist_words(column.geometry)])


def plot_spectrum(result: Fit, path: FilePath | None = None, *, names: str = "paper") -> "Figure":
    """Plot the measured, model and free levels of a fit by irrep, and return the Matplotlib figure.

    There is one panel for each ensemble, set of hadrons and shape of the box.

    Args:
        result: The result of `fit` or `load`.
        path: A .png, .pdf or .svg file in which to save the figure.
        names: The convention in which the irreps are named.
    """
    by_panel: dict[_Panel, list[Column]] = {}
    for column in plot_data(require_fit(result)).columns:
        by_panel.setdefault(_panel(column), []).append(column)
    is_twisted = any(twist_words(row.geometry) for row in result.rows)
    column_width = _TWISTED_COLUMN_WIDTH if is_twisted else _COLUMN_WIDTH
    width = _LABELS_WIDTH + column_width * max(3, *map(len, by_panel.values()))
    is_crowded, size = len(by_panel) > MOST_AT_FULL_SIZE, (width, _PANEL_HEIGHT)
    figure, panels = grid_of_axes(len(by_panel), page_columns(len(by_panel), size) if is_crowded else 1, size)
    has_several = len({panel.ensemble for panel in by_panel}) > 1
    for axes, (panel, columns) in zip(panels, by_panel.items(), strict=True):
        columns.sort(key=lambda column: (np.dot(column.frame, column.frame), column.frame, column.irrep))
        _draw_panel(axes, columns, [row for row in result.rows if _panel(row) == panel], names)
        axes.set_ylabel(energy_label(result.unit))
        words = [as_text(panel.ensemble) if has_several else "", hadrons_label(panel.particles)]
        if panel.sides != CUBE.sides and triple_text(panel.sides) not in words[0]:
            words.append(f"sides {triple_text(panel.sides)}")
        axes.set_title("  ".join(filter(None, words)), loc="left", fontsize=10)
    handles = [panels[0].plot([], [], **style)[0] for style in (_MEASURED | {"color": "0.1"}, _MODEL, _FREE)]
    figure.legend(handles, ["measured", "model", "free"], loc="outside upper center", ncols=3, **LEGEND)
    if is_crowded:
        for axes in panels:  # Small panels have room only for upright labels.
            labels = [
                label.get_text().replace("\n", " ").replace(",", "") for label in axes.get_xticklabels()
            ]
            axes.set_xticks(axes.get_xticks(), labels, rotation=90)
        fit_to_page(figure)
    return save_figure(figure, path)


def _draw_panel(axes: "Axes", columns: Sequence[Column], rows: Sequence[LevelRow], names: str) -> None:
    """Draw the columns of one panel side by side, with the measured levels `rows` and the thresholds."""
    thresholds = columns[0].thresholds
    ends = [row.measured.value + sign * row.measured.error for row in rows for sign in (-1, 1)]
    low, high = energy_range([*ends, min(thresholds.values())])
    for place, column in enumerate(columns):
        for energies, style in ((column.free, _FREE), (column.model, _MODEL)):
            axes.hlines(energies, place - _HALF_WIDTH, place + _HALF_WIDTH, **style)
        own = sorted(row.measured for row in rows if _column_key(row) == _column_key(column))
        values, errors = np.reshape(own, (-1, 2)).T
        places = place + _offsets(values, errors)
        axes.errorbar(places, values, errors, color=frame_colour(column.frame), capsize=2, **_MEASURED)
    labels = [_column_label(column, names) for column in columns]
    axes.set_xticks(range(len(columns)), labels, fontsize=9)
    axes.tick_params(axis="x", length=0)
    axes.set(xlim=(-0.6, len(columns) - 0.4), ylim=(low, high))
    mark_level_thresholds(axes, thresholds)


def _offsets(values: Array, errors: Array) -> Array:
    """Return horizontal offsets for ascending levels, which alternate in sign where error bars overlap."""
    overlaps = np.diff(values) < errors[1:] + errors[:-1]
    is_crowded = np.append(overlaps, False)[: len(values)] | np.append(False, overlaps)[: len(values)]
    return np.where(is_crowded, _STAGGER * (-1) ** np.arange(len(values)), 0)
