"""The figure of a fit's measured, model and free levels against the size of the box."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from littlegroups._export import save_figure
from littlegroups._input import FilePath, InputError

from .._fit import Fit, VolumeCurves, energy_range, require_fit, volume_curves
from .._spectra import MEV_PER_UNIT, written_name
from .level_figure import FREE_STYLE, draw_lines
from .style import (
    LEGEND,
    Style,
    as_text,
    energy_label,
    ensemble_style,
    fit_to_page,
    geometry_words,
    grid_of_axes,
    hadrons_label,
    irrep_label,
    mark_level_thresholds,
    named_thresholds,
    page_columns,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_SIZE = (2.9, 2.9)  # inches
_LEGEND_ROW = 0.22  # inches
_MODEL: Style = {"color": "0.2", "linewidth": 1.1}


def plot_volumes(result: Fit, path: FilePath | None = None, *, names: str = "paper") -> "Figure":
    """Plot the measured, model and free levels of a fit against L, and return the Matplotlib figure.

    There is one panel for each frame and irrep, and one marker for each ensemble. Ensembles with different
    masses or inputs have their own curves, which cover only the sizes near theirs.

    Args:
        result: The result of `fit` or `load`.
        path: A .png, .pdf or .svg file in which to save the figure.
        names: The convention in which the irreps are named.
    """
    by_tower: dict[Any, list[VolumeCurves]] = {}
    for own in volume_curves(require_fit(result)):
        key = (
            len(own.particles),
            int(np.dot(own.frame, own.frame)),
            own.irrep,
            own.frame,
            own.particles,
            own.geometry,
        )
        by_tower.setdefault(key, []).append(own)
    if not by_tower:
        raise InputError("this result has no levels against L; repeat the fit to plot them")
    styles: dict[str, Style] = {
        name: ensemble_style(number)
        for number, name in enumerate(sorted({row.ensemble for row in result.rows}))
    }
    columns = max(min(len(by_tower), 3), page_columns(len(by_tower), _PANEL_SIZE))
    entries: dict[str, Style] = {
        as_text(name) if len(styles) > 1 else "measured": style for name, style in styles.items()
    }
    entries |= {"model": _MODEL, "free": FREE_STYLE}
    margins = (0.8, _LEGEND_ROW * (1 + math.ceil(len(entries) / (2 * columns))))
    figure, panels = grid_of_axes(len(by_tower), columns, _PANEL_SIZE, margins)
    for axes, key in zip(panels, sorted(by_tower, key=lambda key: key[:5]), strict=True):
        first = by_tower[key][0]
        _draw_panel(axes, by_tower[key], styles)
        irrep = irrep_label(first.frame, written_name(first.frame, first.irrep, names, first.geometry))
        axes.set_title(
            " ".join([hadrons_label(first.particles), irrep, *geometry_words(first.geometry)]), fontsize=10
        )
    labels = dict.fromkeys(MEV_PER_UNIT, "$L$ (fm)") | {None: "$L$, in the inverse unit of the energy"}
    figure.supxlabel(labels.get(result.unit) or energy_label(result.unit, "L", -1), fontsize=10)
    figure.supylabel(energy_label(result.unit), fontsize=10)
    handles = [panels[0].plot([], [], **style)[0] for style in entries.values()]
    figure.legend(handles, entries, loc="outside upper center", ncols=2 * columns, **LEGEND)
    return save_figure(fit_to_page(figure), path)


def _draw_panel(axes: "Axes", sets: list[VolumeCurves], styles: dict[str, Style]) -> None:
    ends = []
    for own in sets:
        colour = {"color": styles[own.measured[0].ensemble]["color"]} if len(sets) > 1 else {}
        axes.plot(own.sizes, own.free, **FREE_STYLE | colour)
        draw_lines(axes, own.sizes, own.model, _MODEL | colour)
        for level in own.measured:
            axes.errorbar(level.L, *level.ecm, capsize=2, zorder=3, **styles[level.ensemble])
            ends += [level.ecm.value - level.ecm.error, level.ecm.value + level.ecm.error]
    thresholds = named_thresholds([(own.ensemble, own.thresholds) for own in sets])
    sizes = np.concatenate([own.sizes for own in sets])
    axes.set(xlim=(sizes.min(), sizes.max()), ylim=energy_range([*ends, min(thresholds.values())]))
    mark_level_thresholds(axes, thresholds)
