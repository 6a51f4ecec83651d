"""The colours, markers and labels that the figures share."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from littlegroups import Geometry
from littlegroups._display import irrep_cell
from littlegroups._export import new_axes
from littlegroups._groups import CUBE, Vector, frame_text, triple_text

from .._spectra import MEV_PER_UNIT

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Style = dict[str, Any]  # keyword arguments of a Matplotlib call

COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]  # Okabe–Ito
CUT_COLOUR = "0.9"
ENERGY = r"$E_\mathrm{cm}$"
LEGEND: Style = {"frameon": False, "fontsize": 9}
THRESHOLD: Style = {"color": "0.6", "linestyle": ":", "linewidth": 0.9, "zorder": 0}

MOST_AT_FULL_SIZE = 3  # panels or sets of masses; a figure with more is fitted to a page
_PAGE = (7.5, 10.0)  # inches, within the margins of both A4 and letter paper
_SAME_THRESHOLD = 0.03  # relative: the labels of closer thresholds would overlap
_SMALLEST_FONT = 5.0  # points
_MARKERS = "osD^v<>ph*PXd"
_SYMBOLS = {
    **{name: f"\\{name}" for name in ("pi", "eta", "rho", "omega", "phi", "sigma")},
    **{name: f"\\{name}" for name in ("Delta", "Lambda", "Sigma", "Xi", "Omega")},
    **{name: name for name in "KDBN"},
}


def irrep_label(d: Vector, irrep: str) -> str:
    """Return the frame and the typeset name of the irrep, separated by a space."""
    return f"{frame_text(d)} ${irrep_cell(irrep).latex}$"


def geometry_words(geometry: Geometry) -> list[str]:
    """Return short labels for the sides and the non-zero twists. The periodic cube has none."""
    words = [] if geometry.sides == CUBE.sides else [f"sides {triple_text(geometry.sides)}"]
    return words + twist_words(geometry)


def twist_words(geometry: Geometry) -> list[str]:
    """Return a label for each non-zero twist, by flavour or by the number of its hadron."""
    twists = geometry.flavours or enumerate(geometry.twists, 1)
    return [f"$t_{owner}$={triple_text(twist)}" for owner, twist in twists if any(twist)]


def frame_colour(d: Vector) -> str:
    """Return the colour of a frame. It depends only on d², so it is the same in every figure."""
    return COLOURS[sum(n * n for n in d) % len(COLOURS)]


def marker(number: int) -> str:
    return _MARKERS[number % len(_MARKERS)]


def ensemble_marker(number: int) -> Style:
    """Return the marker of an ensemble. After all filled shapes come the open ones."""
    is_open = number // len(_MARKERS) % 2
    style: Style = {"marker": marker(number), "markersize": 4.5, "linestyle": "none"}
    return style | {"markerfacecolor": "white"} if is_open else style


def ensemble_style(number: int) -> Style:
    """Return the marker of an ensemble together with its colour."""
    return ensemble_marker(number) | {"color": COLOURS[number % len(COLOURS)]}


def page_columns(count: int, size: tuple[float, float]) -> int:
    """Return the number of columns in which so many panels of this size fill a page best."""

    def shrinking(columns: int) -> float:
        return max(columns * size[0] / _PAGE[0], math.ceil(count / columns) * size[1] / _PAGE[1])

    return min(range(1, count + 1), key=shrinking)


def grid_of_axes(
    count: int,
    columns: int,
    size: tuple[float, float],
    margins: tuple[float, float] = (0, 0),
    rows_each: int = 1,
) -> tuple["Figure", list["Axes"]]:
    """Return a figure with `count` cells of `rows_each` panels above each other, and its panels cell by cell.

    `size` is that of one panel, and `margins` is the further width and height of the figure, in inches.
    """
    tiers = math.ceil(count / columns)
    whole = (margins[0] + size[0] * columns, margins[1] + size[1] * rows_each * tiers)
    figure, panels = new_axes(rows_each * tiers, columns, whole)
    by_cell = list(np.reshape(panels, (tiers, rows_each, columns)).swapaxes(1, 2).flat)
    for spare in by_cell[rows_each * count :]:
        spare.remove()
    return figure, by_cell[: rows_each * count]


def fit_to_page(figure: "Figure") -> "Figure":
    """Shrink a figure with its text, lines and markers until it fits on a page, and return it."""
    from matplotlib.lines import Line2D
    from matplotlib.text import Text

    factor = min(1, *np.divide(_PAGE, figure.get_size_inches()))
    figure.set_size_inches(*(factor * figure.get_size_inches()))
    for text in figure.findobj(Text):
        text.set_fontsize(max(_SMALLEST_FONT, factor * float(text.get_fontsize())))
    for line in figure.findobj(Line2D):
        line.set(markersize=line.get_markersize() * factor**0.5, linewidth=line.get_linewidth() * factor**0.5)
    for axes in figure.axes:
        axes.tick_params(labelsize=max(_SMALLEST_FONT, factor * 10), pad=3.5 * factor, length=3.5 * factor)
        axes.xaxis.labelpad = axes.yaxis.labelpad = 4 * factor
    return figure


def mark_if_outside(axes: "Axes", x: float, y: float, colour: str) -> None:
    """Draw an arrowhead on the frame if a point lies beyond the present limits of the axes."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    directions = {6: y > top, 7: y < bottom, 5: x > right, 4: x < left}  # Matplotlib's numbers of carets
    for caret in [caret for caret, applies in directions.items() if applies][:1]:
        place = np.clip(x, left, right), np.clip(y, bottom, top)
        axes.plot(*place, marker=caret, color=colour, markersize=6, clip_on=False, scalex=False, scaley=False)


def as_text(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def _symbol(name: str) -> str | None:
    """Return the LaTeX for a hadron's name such as Kstarbar, or None if it has no known symbol."""
    bare = name.removesuffix("bar")
    stem = bare.removesuffix("star")
    if stem not in _SYMBOLS:
        return None
    symbol = _SYMBOLS[stem] if bare == name else rf"\bar{{{_SYMBOLS[stem]}}}"
    return symbol if stem == bare else symbol + "^*"


def hadrons_label(text: str) -> str:
    """Return the text with the names of known hadrons typeset, and all other words unchanged."""
    words = [f"${symbol}$" if (symbol := _symbol(word)) else as_text(word) for word in text.split()]
    return " ".join(words).replace("$ $", " ")


def energy_label(unit: str | None, symbol: str = r"E_\mathrm{cm}", power: int = 1) -> str:
    """Return the axis label of a quantity with the dimension energy^power, given the unit of a fit."""
    exponent = "" if power == 1 else f"$^{{{power}}}$"
    if unit is None:
        return f"${symbol}$"
    if unit in MEV_PER_UNIT:
        return f"${symbol}$ ({unit}{exponent})"
    if _symbol(unit) is not None and power == -1:
        return f"$m_{{{_symbol(unit)}}} {symbol}$"
    if _symbol(unit) is None:
        return f"${symbol}$ / (mass of {as_text(unit)}){exponent}"
    return f"${symbol}/m_{{{_symbol(unit)}}}{exponent.strip('$')}$"


def named_thresholds(sets: Sequence[tuple[str, Mapping[str, float]]]) -> dict[str, float]:
    """Return the thresholds of several named sets of masses for one panel.

    If the sets differ in a threshold, only the lowest and the highest are kept, under their sets' names.
    """
    found: dict[str, float] = {}
    for hadrons in dict.fromkeys(hadrons for _, thresholds in sets for hadrons in thresholds):
        (low, first), *others = sorted((own[hadrons], name) for name, own in sets if hadrons in own)
        if others and not math.isclose(low, others[-1][0], rel_tol=_SAME_THRESHOLD):
            found |= {f"{hadrons} ({first})": low, f"{hadrons} ({others[-1][1]})": others[-1][0]}
        else:
            found[hadrons if not others or math.isclose(low, others[-1][0]) else f"{hadrons} ({first})"] = low
    return found


def mark_level_thresholds(axes: "Axes", thresholds: Mapping[str, float]) -> None:
    """Draw a horizontal line at each visible threshold, and write its hadrons beside the panel."""
    low, high = axes.get_ylim()
    for name, energy in thresholds.items():
        if low < energy < high:
            axes.axhline(energy, **THRESHOLD)
            place: Style = {"transform": axes.get_yaxis_transform(), "va": "center"}
            axes.text(1.01, energy, hadrons_label(name), fontsize=9, color="0.35", **place)


def mark_thresholds(axes: "Axes", thresholds: Mapping[str, float], named: bool) -> None:
    """Draw a vertical line at each visible threshold. If `named`, write its hadrons above the panel."""
    low, high = axes.get_xlim()
    for name, energy in thresholds.items():
        if low < energy < high:
            axes.axvline(energy, **THRESHOLD)
            if named:
                place: Style = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom"}
                axes.text(energy, 1.01, hadrons_label(name), fontsize=9, color="0.35", **place)


def shade_cut(axes: "Axes", cuts: Sequence[float]) -> None:
    """Shade the visible energies that lie on the left-hand cut of every set of masses. A NaN is no cut."""
    (low, high), cut = axes.get_xlim(), np.fmin.reduce([np.nan, *cuts])
    if cut > low:
        axes.axvspan(low, min(cut, high), color=CUT_COLOUR, linewidth=0, zorder=0)
        place: Style = {
            "transform": axes.get_xaxis_transform(),
            "ha": "right",
            "va": "bottom",
            "rotation": 90,
        }
        axes.text(min(cut, high), 0.03, "left-hand cut", fontsize=8, color="0.35", **place)
        axes.set_xlim(low, high)
