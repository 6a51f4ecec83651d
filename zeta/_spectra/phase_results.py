"""The phase shift at one level, and a table of phase shifts."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Geometry
from littlegroups._display import Cell, Printable, Table, irrep_cell
from littlegroups._groups import CUBE, Vector, frame_text
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate

from .._box import Wave
from .._sums import momentum_squared
from .curvature import Curvature
from .irrep_names import written_name
from .summary import FileSummary, summary_tables

_SAME_WIDTH = 1e-6  # relative: an interval that is the value ∓ its error differs from that only by rounding


class Curve(NamedTuple):
    """The phase shift from one error below the energy of a level to one error above it.

    L and the masses have their central values. The error of the energy is the part that remains after its
    correlation with them is accounted for.

    Attributes:
        ecm: The energies, in ascending order.
        delta: δ in degrees. It is continuous with the level's own δ, and NaN below threshold.
        k_cot_delta: k^(2l+1) cot δ. It has a NaN at each pole, so that a plotted line breaks there.
    """

    ecm: Array
    delta: Array
    k_cot_delta: Array


@dataclass(frozen=True)
class PhaseShift:
    """The phase shift at one level. The numbers are floats, arrays, or gvar or pyerrors values.

    Attributes:
        frame: The integer vector d.
        irrep: The name of the irrep. It follows Göckeler et al., unless `names` asked for another convention.
        wave: The wave that was solved for.
        ecm: The centre-of-mass energy.
        q2: The squared momentum q² = (kL/2π)².
        k_cot_delta: The value of k^(2l+1) cot δ.
        delta: The phase shift δ in degrees, in [0, 180). It is NaN below threshold.
        ecm_error: The error of `ecm`. All three errors are None unless an error or samples were given.
        k_cot_delta_error: The standard deviation of `k_cot_delta`. Beside a free level, cot δ has a pole and
            no standard deviation. This is then the scatter of the samples, or else the first-order error.
        delta_error: The standard deviation of `delta`.
        alternatives: The other solutions for k^(2l+1) cot δ, if the wave occurs more than once in the irrep.
            `k_cot_delta` is the solution with the smallest phase.
        k_cot_delta_interval: The ends of the 68% interval, or None if there is no error. They are
            percentiles for bootstrap samples, and wherever the phase shift is not linear within the errors.
            Otherwise they are the value ∓ its error.
        delta_interval: The same interval for δ. It is continuous with `delta`, so it may leave [0, 180).
        ensemble: The name of the level's ensemble, which only `phases` gives.
        geometry: The sides of the box, and the twists of the two hadrons.
    """

    frame: Vector
    irrep: str
    wave: Wave
    ecm: Any
    q2: Any
    k_cot_delta: Any
    delta: Any
    ecm_error: Any = None
    k_cot_delta_error: Any = None
    delta_error: Any = None
    alternatives: tuple[Any, ...] = ()
    k_cot_delta_interval: tuple[float, float] | None = field(default=None, compare=False)
    delta_interval: tuple[float, float] | None = field(default=None, compare=False)
    ensemble: str | None = field(default=None, compare=False)
    geometry: Geometry = CUBE
    _curve: Curve | None = field(default=None, compare=False, repr=False)
    _curvature: Curvature | None = field(default=None, compare=False, repr=False)
    _masses: tuple[Any, Any] = field(default=(math.nan, math.nan), compare=False, repr=False)
    _cut: float = field(default=-math.inf, compare=False, repr=False)


def left_hand_cut_of(result: PhaseShift) -> float:
    """Return the energy at which the left-hand cut begins for a level's masses, or −∞."""
    return result._cut


def momenta_squared(result: PhaseShift) -> tuple[float, Array, float]:
    """Return k² at a level, along its `luescher_curve`, and at its left-hand cut or else NaN."""
    cut = momentum_squared(result._cut, *result._masses) if result._cut > 0 else math.nan
    own, curve = (momentum_squared(ecm, *result._masses) for ecm in (result.ecm, luescher_curve(result).ecm))
    return float(own), np.asarray(curve), float(cut)


def luescher_curve(result: PhaseShift) -> Curve:
    """Return the curve through a level's point. It is the point alone if the energy has no error."""
    if result._curve is not None:
        return result._curve
    return Curve(np.array([result.ecm]), np.array([result.delta]), np.array([result.k_cot_delta]))


def with_curvature(result: PhaseShift, curvature: Curvature) -> PhaseShift:
    """Return the result with its first-order errors and intervals corrected for this curvature."""
    fields: dict[str, Any] = {"_curvature": curvature}
    for name, spread in (("k_cot_delta", curvature.k_cot_delta), ("delta", curvature.delta)):
        if spread is not None:
            fields[f"{name}_interval"] = spread.interval
            if spread.error is not None:
                fields[f"{name}_error"] = spread.error
    return replace(result, **fields)


def with_irrep_named(result: PhaseShift, names: str) -> PhaseShift:
    """Return the result with its irrep renamed from the paper's convention to that of `names`."""
    return replace(result, irrep=written_name(result.frame, result.irrep, names, result.geometry))


class PhaseShifts(Printable, list[PhaseShift]):
    """A list of phase shifts, which prints as a table.

    Attributes:
        reading: How each file was read. It is printed below the table.
        left_out: Lines that list the levels which were left out, and why.
    """

    def __init__(
        self,
        levels: Iterable[PhaseShift] = (),
        reading: Iterable[FileSummary] = (),
        left_out: Iterable[str] = (),
    ) -> None:
        super().__init__(levels)
        self.reading = list(reading)
        self.left_out = list(left_out)

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in (self._view(), *summary_tables(self.reading)))

    def _view(self) -> Table:
        columns: dict[str, list[str]] = {
            "ensemble": [str(level.ensemble) for level in self],
            "box": [str(level.geometry) for level in self],
            "frame": [frame_text(level.frame) for level in self],
            "irrep": [irrep_cell(level.irrep) for level in self],
            "wave": [f"{level.wave.name}*" if level.alternatives else level.wave.name for level in self],
            "ecm": [_with_error(level.ecm, level.ecm_error) for level in self],
            "q²": [f"{level.q2:.5f}" for level in self],
            Cell("k^(2l+1) cot δ", r"k^{2l+1}\cot\delta"): [
                _with_error(level.k_cot_delta, level.k_cot_delta_error) for level in self
            ],
            "68% interval": [_interval(level.k_cot_delta_interval) for level in self],
            "δ in degrees": [_with_error(level.delta, level.delta_error) for level in self],
            "68% interval of δ": [_interval(level.delta_interval) for level in self],
        }
        if len(set(columns["ensemble"])) < 2:
            del columns["ensemble"]
        if all(level.geometry == CUBE for level in self):
            del columns["box"]
        if not any(map(_has_percentiles, self)):
            del columns["68% interval"], columns["68% interval of δ"]
        notes = list(self.left_out)
        if any(level.alternatives for level in self):
            notes.append(
                "* The wave occurs more than once in this irrep. This is the smallest phase; "
                "the JSON has the alternatives."
            )
        notes += _curvature_notes(self)
        return Table("Phase shifts", list(columns), list(zip(*columns.values(), strict=True)), notes)


def _curvature_notes(levels: Iterable[PhaseShift]) -> list[str]:
    """Return a heading, and a line for each level whose phase shift is not linear within its errors."""
    lines = []
    for level in levels:
        if (curvature := level._curvature) is None:
            continue
        parts = (
            []
            if curvature.is_known
            else ["the errors reach beyond the valid energies, so they are only of first order"]
        )
        if curvature.delta is not None:
            parts.append(f"δ in {_interval(level.delta_interval)}")
        if curvature.k_cot_delta is not None:
            pole = "" if curvature.has_right_errors else ", beside a pole"
            parts.append(f"k^(2l+1) cot δ in {_interval(level.k_cot_delta_interval)}{pole}")
        energy = _with_error(level.ecm, level.ecm_error)
        lines.append(f"  {frame_text(level.frame)} {level.irrep} at {energy}: {'; '.join(parts)}")
    heading = "These phase shifts are not linear within the errors. Quote their 68% intervals:"
    return [heading, *lines] if lines else []


def _has_percentiles(level: PhaseShift) -> bool:
    """Return True if the 68% interval comes from bootstrap samples, and so is not the value ∓ its error."""
    if level.k_cot_delta_interval is None or level._curvature is not None:
        return False
    low, high = level.k_cot_delta_interval
    return not math.isclose(high - low, 2 * level.k_cot_delta_error, rel_tol=_SAME_WIDTH)


def _with_error(value: float, error: float | None) -> str:
    return str(Estimate(value, error or 0)) if math.isfinite(value) else "-"


def _interval(ends: Iterable[float] | None) -> str:
    """Format an interval, down to the second digit of its half-width."""
    low, high = ends or (math.nan, math.nan)
    if not 0 < high - low < math.inf:
        return "-"
    decimals = max(0, 1 - math.floor(math.log10((high - low) / 2)))
    return f"[{low:.{decimals}f}, {high:.{decimals}f}]"
