"""The result of `form_factors`, and the tables in which it is printed."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from littlegroups._display import Printable, Table, irrep_cell, table_of
from littlegroups._groups import Vector, frame_text
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate, Fitted

from .._fit import Band


class ConvertedElement(NamedTuple):
    """A measured matrix element, and the amplitude that it gives by itself.

    The last three numbers are NaN if several waves with a source contribute to the element.

    Attributes:
        ensemble: The name of its level's ensemble.
        frame: The frame of its level.
        irrep: The irrep of its level, in the convention `"paper"`.
        number: The number of its level.
        inputs: The central values of the further columns.
        ecm: The energy of the model's level, at which the element is converted.
        value: The measured value.
        pull: The measured size minus that which the source predicts, over the error of that difference. It
            is NaN without a source.
        wave: The name of the one wave whose source contributes, or else an empty text.
        source: The size of that source.
        amplitude: The size of the amplitude H in that wave.
        form_factor: The size of the pion's form factor, or NaN unless the current is a vector that creates
            two pions from the vacuum.
    """

    ensemble: str
    frame: Vector
    irrep: str
    number: str
    inputs: dict[str, float]
    ecm: Fitted
    value: Fitted
    pull: float
    wave: str
    source: Fitted
    amplitude: Fitted
    form_factor: Fitted


class PoleFormFactor(NamedTuple):
    """The decay constant or the transition form factor f of a resonance or a bound state.

    Attributes:
        ensemble: The names of the ensembles whose masses were used.
        ecm: The energy of the pole.
        size: |f|.
        phase: The phase of f in degrees, which is defined only modulo 180°.
        over_mass: |f/E|, which for a vector current is the usual decay constant f_V.
    """

    ensemble: str
    ecm: complex
    size: Fitted
    phase: Fitted
    over_mass: Fitted


class AmplitudeCurve(NamedTuple):
    """The size of the fitted amplitude in one wave, or of the pion's form factor, on a grid of energies."""

    ensemble: str
    wave: str
    ecm: Array
    band: Band


@dataclass(repr=False, eq=False)
class FormFactors(Printable):
    """The result of `form_factors`. All errors include those of the scattering fit.

    Attributes:
        elements: One record for each matrix element.
        parameters: The fitted parameters of the source, by name.
        covariance: Their covariance matrix.
        chi2: The χ² of the source, or NaN if none was given.
        dof: The number of matrix elements minus the number of the source's parameters.
        poles: The form factor at each pole of the fit that the source reaches, apart from ghosts and far
            poles.
        curves: The data of the figure.
        is_pion: True if the curves show the pion's form factor, and False if they show H.
        unit: The unit of the scattering fit.
        notes: Remarks that are needed to interpret the results.
        warnings: Messages about other minima and failed samples.
    """

    elements: list[ConvertedElement]
    parameters: dict[str, Fitted]
    covariance: Array
    chi2: float
    dof: int
    poles: list[PoleFormFactor]
    curves: list[AmplitudeCurve]
    is_pion: bool
    unit: str | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def _view(self) -> Table:
        def text(number: Estimate) -> str:
            return str(number) if math.isfinite(number.value) else ""

        elements = self.elements
        columns: dict[str, list[Any]] = {
            "ensemble": [x.ensemble for x in elements] if len({x.ensemble for x in elements}) > 1 else [],
            "frame": [frame_text(x.frame) for x in elements],
            "irrep": [irrep_cell(x.irrep) for x in elements],
            "level": [x.number for x in elements],
            **{
                title: [f"{x.inputs.get(title, math.nan):g}" for x in elements]
                for title in elements[0].inputs
            },
            "model's ecm": [text(x.ecm) for x in elements],
            "measured": [text(x.value) for x in elements],
            "wave": [x.wave for x in elements],
            "|source|": [text(x.source) for x in elements],
            "|H|": [text(x.amplitude) for x in elements],
            "|F|": [text(x.form_factor) for x in elements],
            "pull": [f"{x.pull:+z.2f}" if math.isfinite(x.pull) else "" for x in elements],
        }
        kept = {title: cells for title, cells in columns.items() if any(cells)}
        notes = [*self.notes, *(f"Warning: {text}" for text in self.warnings)]
        return Table("Matrix elements", list(kept), list(zip(*kept.values(), strict=True)), notes)

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in form_factor_tables(self))

    __repr__ = __str__


def form_factor_tables(result: FormFactors) -> list[Table]:
    """Return the tables of the elements, the poles and the parameters, as they are printed."""
    poles = [
        [
            x.ensemble,
            f"{x.ecm if x.ecm.imag else x.ecm.real:.6g}",
            str(x.size),
            str(x.phase),
            str(x.over_mass),
        ]
        for x in result.poles
    ]
    first = 0 if len({x.ensemble for x in result.poles}) > 1 else 1
    header = ["ensemble", "pole", "|f|", "phase in degrees", "|f/E|"]
    tables = [table_of(result)]
    if poles:
        tables.append(Table("Form factors at the poles", header[first:], [row[first:] for row in poles]))
    if not math.isnan(result.chi2):
        rows = [[name, str(value)] for name, value in result.parameters.items()]
        quality = [f"χ²/dof = {result.chi2:.4f}/{result.dof}"]
        tables.append(Table("Fit of the source", ["parameter", "value(error)"], rows, quality))
    return tables
