"""The points of measured phase shifts in a figure: their styles, their error bars and their range."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from littlegroups import Geometry
from littlegroups._groups import Vector
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate

from .._fit import PhasePoint, WaveCurves
from .._spectra import written_name
from .style import (
    LEGEND,
    Style,
    as_text,
    energy_label,
    ensemble_marker,
    ensemble_style,
    frame_colour,
    geometry_words,
    irrep_label,
    mark_if_outside,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LEGEND_WIDTH = 1.8  # inches
_WORD_WIDTH = 0.9  # inches more for each of `geometry_words`
_LEGEND_ROWS = 16  # in one column of the legend
_VALUE_MARGIN = 0.08  # above and below the points, as a fraction of their range
_OUTLYING_ERROR = 4  # times the median error; a level near a pole of cot δ must not set the scale

_Key = str | tuple[Vector, str, Geometry]  # an ensemble, or a frame with its irrep and geometry


class PointStyles(NamedTuple):
    """The style and the label of each kind of point.

    If ensembles share a panel, each has its own marker and colour. Otherwise each frame has a colour and each
    irrep a marker.
    """

    styles: dict[_Key, Style]
    labels: dict[_Key, str]
    width: float  # of the legend, in inches

    @classmethod
    def of(cls, panels: Sequence[Sequence[PhasePoint]], names: str | None) -> Self:
        """Return the styles for the points of some panels. `names` is None if the irreps keep their names."""
        styles: dict[_Key, Style] = {}
        labels: dict[_Key, str] = {}
        points = [point for own in panels for point in own]
        # The labels of frames and irreps also tell ensembles apart that differ in the sides of their boxes.
        if any(len({x.ensemble for x in own}) > len({x.geometry.sides for x in own}) for own in panels):
            for number, name in enumerate(sorted({point.ensemble for point in points})):
                styles[name] = ensemble_style(number)
                labels[name] = as_text(name)
            return cls(styles, labels, _LEGEND_WIDTH + _WORD_WIDTH * (len(styles) // _LEGEND_ROWS))
        places = dict.fromkeys((point.frame, point.irrep, point.geometry) for point in points)
        for place in sorted(places, key=lambda place: (np.dot(place[0], place[0]), place[:2])):
            d, irrep, geometry = place
            earlier = sum(style["color"] == frame_colour(d) for style in styles.values())
            styles[place] = ensemble_marker(earlier) | {"color": frame_colour(d)}
            name = irrep if names is None else written_name(d, irrep, names, geometry)
            labels[place] = " ".join([irrep_label(d, name), *geometry_words(geometry)])
        words = max(len(geometry_words(geometry)) for *_, geometry in places)
        return cls(styles, labels, _LEGEND_WIDTH + _WORD_WIDTH * words)

    def of_point(self, point: PhasePoint) -> Style:
        return self.styles.get(point.ensemble) or self.styles[point.frame, point.irrep, point.geometry]

    def draw_legend(self, figure: "Figure", others: Mapping[str, Style]) -> None:
        """Draw the legend to the right of the panels. `others` are further styles by their labels."""
        entries = [*((self.labels[key], style) for key, style in self.styles.items()), *others.items()]
        handles = [figure.axes[0].plot([], [], **style)[0] for _, style in entries]
        rows = _LEGEND_ROWS * max(1, figure.get_figheight() // 4)
        layout: Style = {"loc": "outside right center", "ncols": math.ceil(len(entries) / rows)}
        figure.legend(handles, [label for label, _ in entries], handletextpad=0.2, **layout, **LEGEND)


class DrawnPoint(NamedTuple):
    """A point in a panel, with the lowest and the highest end of its error bar."""

    x: float
    y: float
    low: float
    high: float
    colour: str


def draw_point(
    axes: "Axes", x: Estimate, y: Estimate, curve: tuple[Array, Array], style: Style
) -> DrawnPoint:
    """Draw a point with its error along a curve, or with straight error bars if the curve is only a point."""
    if len(curve[0]) > 1:
        axes.plot(*curve, color=style["color"], linewidth=0.9)
        axes.errorbar(x.value, y.value, **style)
        low, high = np.nanmin([y.value, *curve[1]]), np.nanmax([y.value, *curve[1]])
    else:
        axes.errorbar(x.value, y.value, y.error or None, x.error or None, elinewidth=0.9, **style)
        low, high = y.value - y.error, y.value + y.error
    return DrawnPoint(x.value, y.value, low, high, style["color"])


def set_vertical_range(
    axes: "Axes", points: Sequence[DrawnPoint], with_all_values: bool, including: Sequence[float] = ()
) -> None:
    """Fit the axis to all error bars except the outlying ones, and mark the points that then lie outside."""
    extents = np.reshape([(point.y, point.low, point.high) for point in points], (-1, 3))
    values, lows, highs = extents[np.isfinite(extents).all(axis=1)].T
    if len(values) <= 2:  # too few to recognise an outlier
        return
    is_precise = highs - lows <= _OUTLYING_ERROR * np.median(highs - lows)
    ends = [*lows[is_precise], *highs[is_precise], *(values if with_all_values else ()), *including]
    low, high = min(ends), max(ends)
    if high > low:
        axes.set_ylim(low - _VALUE_MARGIN * (high - low), high + _VALUE_MARGIN * (high - low))
    for point in points:
        mark_if_outside(axes, point.x, point.y, point.colour)


def quantity_label(wave: WaveCurves, quantity: str, unit: str | None) -> str:
    name = "".join(letter for letter in wave.name if letter.isalnum() or letter == "/")
    delta = rf"\delta_{{\mathrm{{{name}}}}}"
    if quantity == "delta":
        return f"${delta}$ (degrees)"
    k_power = "k" if wave.l == 0 else f"k^{{{2 * wave.l + 1}}}"
    return energy_label(unit, rf"{k_power}\,\cot{delta}", power=2 * wave.l + 1)
