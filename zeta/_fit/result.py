"""The result of a fit, and the tables in which it is printed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

from littlegroups._display import Printable, Table, irrep_cell
from littlegroups._groups import CUBE, frame_text
from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate, Fitted, decimals_for

from .._spectra import MEV_PER_UNIT, FileSummary, summary_tables, written_name
from .result_records import FittedPole, LevelRow, PlotData, Resonance, VolumeCurves
from .state import FitState


@dataclass(repr=False, eq=False)
class Fit(Printable):
    """The result of `fit`. `save` writes it to a file.

    Attributes:
        method: The method of the fit, `"spectrum"` or `"determinant"`.
        parameters: The parameters by name. Each has a `.value`, an `.error` and a 68% `.interval`.
        covariance: The covariance matrix of the parameters, in the order of `parameters`.
        chi2: The χ² of the fit to the central values.
        dof: The number of levels and of priors, minus the number of parameters.
        resonances: The resonance of each uncoupled wave that has one near the levels. Ensembles with
            different masses each have their own, under keys such as `"P (A40)"`.
        samples: The parameters fitted to each sample, with shape (samples, parameters) and NaN where a fit
            failed. It is None if no samples were fitted. Their scatter lacks any enlargement for few samples,
            and any errors that were propagated to first order.
        levels: The model's energy that is paired with each measured level, or None for the determinant
            method.
        warnings: Messages about failed samples, levels that the model does not describe, and errors that may
            be too small.
        poles: The poles of the amplitude near the levels, with errors, in the order of `zeta.poles`.
        rows: One record for each measured level, with the model's level, the free level and the pull.
        p_value: The probability of a larger χ². It is NaN if `dof` is 0, or if the correlations of samples
            were ignored.
        unit: `"MeV"`, `"GeV"`, or the hadron whose mass is the unit, or None if the energies were not
            converted.
        notes: Remarks that are needed to interpret the errors.
        reading: How each file was read. Spectra that were made from arrays have no entry.
        derived: The scattering lengths, the binding energies, and the results of `derive`. A quantity that
            differs between ensembles or points has keys such as `"ratio (A40)"` and `"ratio (at spacing=0)"`.
        inputs: The fixed values, spacings and other inputs that have errors, as they are after the fit.
        left_out: Lines that list the levels which were left out, and why.
        other_cutoff: For a fit with an exchange, the results of a second fit at another cutoff, by name. The
            ratio of the cutoffs is `"factor"`, and the n-th pole has the keys `"pole n: real"` and
            `"pole n: imag"`.
    """

    method: str
    parameters: dict[str, Fitted]
    covariance: Array
    chi2: float
    dof: int
    resonances: dict[str, Resonance]
    samples: Array | None
    levels: Array | None
    warnings: list[str]
    # The data of the figures are expensive, so this function computes them when they are first needed.
    _problem: Callable[[], PlotData] | None = field(default=None, repr=False)
    _: KW_ONLY
    poles: list[FittedPole] = field(default_factory=list)
    rows: list[LevelRow] = field(default_factory=list)
    p_value: float = math.nan
    unit: str | None = None
    notes: list[str] = field(default_factory=list)
    reading: list[FileSummary] = field(default_factory=list)
    derived: dict[str, Fitted] = field(default_factory=dict)
    inputs: dict[str, Fitted] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    other_cutoff: dict[str, float] = field(default_factory=dict)
    _state: FitState | None = field(default=None, repr=False)
    _volumes: Callable[[], list[VolumeCurves]] = field(default=list, repr=False)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, χ² + 2 × parameters, for comparing models of the same levels."""
        return self.chi2 + 2 * len(self.parameters)

    @cached_property
    def _plot_data(self) -> PlotData:
        if self._problem is None:
            raise InputError("only a result of fit or of load has figures, and can be saved")
        return self._problem()

    @cached_property
    def _volume_curves(self) -> list[VolumeCurves]:
        return self._volumes()

    def _view(self) -> Table:
        return _parameter_table(self)

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in fit_tables(self, "paper"))

    __repr__ = __str__


def require_fit(result: object) -> Fit:
    """Return the argument, and raise an error unless it is a `Fit`."""
    if not isinstance(result, Fit):
        raise InputError(f"this takes the result of fit, or of load, not {shown(result)}")
    return result


def state_of(fit: Fit) -> FitState:
    """Return the model and the samples behind a fit, or raise an error if it was loaded from a file."""
    if (state := require_fit(fit)._state) is None:
        raise InputError("a saved fit contains no model; run the fit again")
    return state


def plot_data(fit: Fit) -> PlotData:
    """Return the data of a fit's figures, which are computed on the first call."""
    return fit._plot_data


def volume_curves(fit: Fit) -> list[VolumeCurves]:
    """Return the data of a fit's figure against L, which are computed on the first call."""
    return fit._volume_curves


def fit_tables(fit: Fit, names: str) -> list[Table]:
    """Return the tables of the files, levels, poles and parameters. Irreps follow the convention `names`."""
    poles = [_pole_table(fit)] if fit.poles else []
    levels = [_level_table(fit, names)] if fit.rows else []
    return [
        *summary_tables(fit.reading),
        *levels,
        *poles,
        *_derived_tables(fit),
        *_cutoff_tables(fit),
        _parameter_table(fit),
    ]


def _without_empty_columns(title: str, columns: dict[str, list[str]], fit: Fit) -> Table:
    """Return a table of the columns that are not empty. A single ensemble is not named."""
    kept = {name: cells for name, cells in columns.items() if any(cells)}
    if len({row.ensemble for row in fit.rows} | set(kept.get("ensemble", ()))) == 1:
        kept.pop("ensemble", None)
    return Table(_with_unit(title, fit), list(kept), list(zip(*kept.values(), strict=True)))


def _rounded_like(value: float, estimate: Estimate) -> str:
    """Return the value as text, with as many decimal places as the estimate is printed with."""
    if not math.isfinite(value):
        return "-"
    if not 0 < estimate.error < math.inf:
        return f"{value:.6g}"
    return f"{value:.{decimals_for(estimate.error)}f}"


def _interval_text(fitted: Fitted) -> str:
    """Return the 68% interval as text. It is rounded like the value, unless outliers dominate the error."""
    low, high = fitted.interval
    like = Estimate(fitted.value, min(fitted.error, high - low))
    return " to ".join(_rounded_like(end, like) for end in fitted.interval)


def _complex_text(real: Estimate, imag: Estimate) -> str:
    """Return a pole in the lower half plane as text, such as `0.39(1) - i 0.021(2)`."""
    return f"{real} - i {Estimate(-imag.value, imag.error)}" if imag.value else str(real)


def _with_unit(title: str, fit: Fit) -> str:
    if fit.unit is None:
        return title
    return (
        f"{title}, in {fit.unit}"
        if fit.unit in MEV_PER_UNIT
        else f"{title}, in units of the mass of {fit.unit}"
    )


def _level_table(fit: Fit, names: str) -> Table:
    columns = {
        "ensemble": [row.ensemble for row in fit.rows],
        "hadrons": [row.particles for row in fit.rows],
        "box": ["" if row.geometry == CUBE else str(row.geometry) for row in fit.rows],
        "frame": [frame_text(row.frame) for row in fit.rows],
        "irrep": [written_name(row.frame, row.irrep, names, row.geometry) for row in fit.rows],
        "level": [row.number for row in fit.rows],
        "measured": [str(row.measured) for row in fit.rows],
        "MeV": [str(row.mev) if row.mev.value > 0 else "" for row in fit.rows],
        "model": [_rounded_like(row.model, row.measured) for row in fit.rows],
        "free": [_rounded_like(row.free, row.measured) for row in fit.rows],
        "pull": [f"{row.pull:+z.2f}" if math.isfinite(row.pull) else "-" for row in fit.rows],
    }
    columns["irrep"] = list(map(irrep_cell, columns["irrep"]))
    return replace(_without_empty_columns("Levels", columns, fit), notes=fit.left_out)


def _pole_table(fit: Fit) -> Table:
    def remarks(pole: FittedPole) -> str:
        words = [word for word, applies in (("ghost", pole.ghost), ("far", pole.far)) if applies]
        if pole.same_sheet < 1:
            words.append(f"this sheet and kind in {math.floor(100 * pole.same_sheet)}% of the samples")
        return ", ".join(words)

    def intervals(pole: FittedPole) -> str:
        return _interval_text(pole.real) + (f"; {_interval_text(pole.imag)}" if pole.ecm.imag else "")

    columns = {
        "of" if any(row.particles for row in fit.rows) else "ensemble": [pole.ensemble for pole in fit.poles],
        "sheet": [pole.sheet for pole in fit.poles],
        "kind": [pole.kind for pole in fit.poles],
        "ecm": [_complex_text(pole.real, pole.imag) for pole in fit.poles],
        "68% interval": [intervals(pole) if fit.samples is not None else "" for pole in fit.poles],
        "MeV": [_complex_text(*pole.mev) if pole.mev else "" for pole in fit.poles],
        "|coupling|": [
            ", ".join(
                f"{wave}: {size}"
                for wave, size in zip(pole.waves, pole.sizes, strict=True)
                if math.isfinite(size.value)
            )
            for pole in fit.poles
        ],
        "ratio": [
            ", ".join(str(own) for own in pole.ratios if not math.isnan(own.value)) for pole in fit.poles
        ],
        "marks": [remarks(pole) for pole in fit.poles],
    }
    return _without_empty_columns("Poles", columns, fit)


def _derived_tables(fit: Fit) -> list[Table]:
    """Return a table of the derived quantities that differ between ensembles, with a row for each."""
    cells: dict[str, dict[str, str]] = {}
    for key, value in fit.derived.items():
        name, _, owner = key.partition(" (")
        if owner:
            cells.setdefault(owner.removesuffix(")"), {})[name] = str(value)
    names = list(dict.fromkeys(name for own in cells.values() for name in own))
    rows = [[owner, *(own.get(name, "-") for name in names)] for owner, own in cells.items()]
    return [Table(_with_unit("Derived quantities", fit), ["of", *names], rows)] if rows else []


def observables(poles: Sequence[FittedPole], derived: dict[str, Fitted]) -> dict[str, Fitted]:
    """Return the poles and the derived quantities, under the names that `other_cutoff` uses."""
    found: dict[str, Fitted] = {}
    for number, pole in enumerate(poles):
        if not (pole.ghost or pole.far):
            found |= {f"pole {number}: real": pole.real, f"pole {number}: imag": pole.imag}
    return found | derived


def _cutoff_tables(fit: Fit) -> list[Table]:
    """Return the table that compares the results at the two cutoffs of an exchange."""
    if not fit.other_cutoff:
        return []
    rows = [["χ²", f"{fit.chi2:.2f}", f"{fit.other_cutoff['chi2']:.2f}"]]
    for name, own in (observables(fit.poles, fit.derived) | fit.parameters).items():
        if name in fit.other_cutoff and (own.value or fit.other_cutoff[name]):
            rows.append([name, str(own), _rounded_like(fit.other_cutoff[name], own)])
    header = ["quantity", "at the cutoff Λ", f"at {fit.other_cutoff['factor']:g} Λ"]
    return [Table(_with_unit("Dependence on the cutoff", fit), header, rows)]


def _parameter_table(fit: Fit) -> Table:
    """Return the table of parameters and resonances, with χ² and the warnings as its notes."""
    rows = [[name, str(fitted), _interval_text(fitted)] for name, fitted in fit.parameters.items()]
    for wave, found in fit.resonances.items():
        rows.append([f"{wave}: mass", str(found.mass), _interval_text(found.mass)])
        rows.append([f"{wave}: width", str(found.width), _interval_text(found.width)])
        if math.isfinite(found.pole_real.value):
            rows.append([f"{wave}: pole", _complex_text(found.pole_real, found.pole_imag), ""])
    others = {f"input {name}": own for name, own in fit.inputs.items()}
    others |= {name: own for name, own in fit.derived.items() if " (" not in name}
    rows += [[name, str(own), _interval_text(own)] for name, own in others.items()]
    header = ["quantity", "value(error)", "68% interval"]
    if fit.samples is None:  # the interval is then just the value ∓ its error
        header, rows = header[:2], [row[:2] for row in rows]
    quality = f"χ²/dof = {fit.chi2:.4f}/{fit.dof}"
    if fit.dof:
        quality += f" = {fit.chi2 / fit.dof:.6f}"
    criteria = (
        f"AIC = {fit.aic:.2f}" if math.isnan(fit.p_value) else f"p = {fit.p_value:.2g}, AIC = {fit.aic:.2f}"
    )
    has_length = any(name.startswith("scattering length") for name in fit.derived)
    signs = ["The scattering length a has the sign in k cot δ = 1/a + ..."] if has_length else []
    notes = [quality, criteria, *signs, *fit.notes, *(f"Warning: {text}" for text in fit.warnings)]
    return Table(f"Fit by the {fit.method} method", header, rows, notes)
