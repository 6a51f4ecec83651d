"""The figure of converted matrix elements and of the fitted form factor, against the energy."""

from typing import TYPE_CHECKING

from littlegroups._export import save_figure
from littlegroups._input import FilePath, InputError, shown

from .._currents import FormFactors
from .style import COLOURS, LEGEND, Style, as_text, energy_label, ensemble_style, grid_of_axes, irrep_label

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL_SIZE = (5.0, 3.4)  # inches
_LEGEND_WIDTH = 1.6  # inches


def plot_form_factors(result: FormFactors, path: FilePath | None = None) -> "Figure":
    """Plot the pion's form factor or the amplitude |H| of each wave, and return the Matplotlib figure.

    The points are the matrix elements that were converted by themselves, whatever their further columns. The
    bands belong to the fitted source, at the values of `source_at`.

    Args:
        result: The result of `form_factors`.
        path: A .png, .pdf or .svg file in which to save the figure.
    """
    if not isinstance(result, FormFactors):
        raise InputError(f"this takes the result of form_factors, not {shown(result)}")
    points = [x for x in result.elements if x.wave and not (result.is_pion and "@" in x.wave)]
    waves = list(dict.fromkeys([*(curve.wave for curve in result.curves), *(x.wave for x in points)]))
    if not waves:
        raise InputError("no element depends on one wave alone, and a curve needs the values of `source_at=`")
    figure, panels = grid_of_axes(len(waves), 1, _PANEL_SIZE, (_LEGEND_WIDTH, 0))
    has_ensembles = len({x.ensemble for x in points}) > 1
    kinds = {tuple(value for name, value in x.inputs.items() if name != "initial") for x in points}
    styles: dict[str, Style] = {}
    for axes, wave in zip(panels, waves, strict=True):
        for curve in [curve for curve in result.curves if curve.wave == wave]:
            axes.fill_between(
                curve.ecm, curve.band.low, curve.band.high, color="0.5", alpha=0.35, linewidth=0
            )
            axes.plot(curve.ecm, curve.band.value, color="0.25", linewidth=1)
        for point in [x for x in points if x.wave == wave]:
            label = as_text(point.ensemble) if has_ensembles else irrep_label(point.frame, point.irrep)
            if len(kinds) <= len(COLOURS):  # Otherwise the legend would be too long.
                label += "".join(
                    f", {as_text(name)} = {value:g}"
                    for name, value in point.inputs.items()
                    if name != "initial"
                )
            style = styles.setdefault(label, ensemble_style(len(styles)))
            size = point.form_factor if result.is_pion else point.amplitude
            axes.errorbar(point.ecm.value, size.value, size.error, point.ecm.error, elinewidth=0.9, **style)
        axes.set(
            xlabel=energy_label(result.unit), ylabel=r"$|F_\pi|$" if result.is_pion else f"$|H|$ in {wave}"
        )
        axes.set_ylim(bottom=0)
    if styles:
        handles = [panels[0].plot([], [], **style)[0] for style in styles.values()]
        figure.legend(handles, styles, loc="outside right center", **LEGEND)
    return save_figure(figure, path)
