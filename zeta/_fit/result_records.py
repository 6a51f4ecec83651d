"""The records that make up the result of a fit, and the data of its figures.

They contain only numbers and names, so that a saved result can be printed and plotted without its model.
The names of their fields are the keys of the JSON file.
"""

import math
from typing import NamedTuple

from littlegroups import Geometry
from littlegroups._groups import Vector
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate, Fitted

from .._spectra import Curve


class Resonance(NamedTuple):
    """The parameters of a resonance in an uncoupled wave.

    Attributes:
        mass: The energy at which δ = 90°.
        width: The width 2/(dδ/dE) at that energy, with δ in radians.
        pole_real: The real part of the pole on the second sheet, in ecm.
        pole_imag: The imaginary part of that pole.
    """

    mass: Fitted
    width: Fitted
    pole_real: Fitted
    pole_imag: Fitted


class Resonances(dict[str, Resonance]):
    """The resonances by wave, or by "WAVE (ENSEMBLE)" if the ensembles have different masses.

    In the second case, the wave alone gives the resonance of the lightest masses that have one.
    """

    def __missing__(self, wave: str) -> Resonance:
        for key, resonance in self.items():
            if key.startswith(f"{wave} ("):
                return resonance
        raise KeyError(wave)


class FittedPole(NamedTuple):
    """A pole of the fitted amplitude, with its errors.

    The first seven fields are those of `Pole`, except that `waves` contains names.

    Attributes:
        ensemble: The names of the ensembles whose masses were used.
        real: Re ecm, with its error.
        imag: Im ecm, with its error.
        sizes: The modulus |c| of the coupling to each wave.
        ratios: The ratio of |c| of each other wave to |c| of the last wave.
        mev: `real` and `imag` in MeV. It is empty if the lattice spacing is unknown or the unit is MeV.
        samples: The ecm in each sample, or NaN where the pole was lost. Jackknife samples are rescaled so
            that their scatter equals the error. Levels that have errors but no samples contribute none, and
            there are none if priors were propagated to first order.
        same_sheet: The fraction of the samples in which the pole has the same sheet and kind.
    """

    ecm: complex
    sheet: str
    kind: str
    couplings: Array
    waves: tuple[str, ...]
    ghost: bool
    far: bool
    ensemble: str
    real: Fitted
    imag: Fitted
    sizes: tuple[Fitted, ...]
    ratios: tuple[Fitted, ...]
    mev: tuple[Fitted, ...]
    samples: Array
    same_sheet: float


class LevelRow(NamedTuple):
    """A measured level and the corresponding level of the model, in the centre-of-mass frame.

    Attributes:
        ensemble: The name of the level's ensemble.
        frame: The total momentum, as an integer vector d.
        irrep: The name of the irrep, in the convention `"paper"`.
        number: The number that the spectrum gives the level within its irrep.
        measured: The measured energy.
        model: The energy of its partner in the model, or NaN if it has none.
        free: The free level that the spectrum assigns to it, or else the nearest one in its irrep.
        pull: The difference measured − model, divided by the error of that difference.
        mev: The measured energy in MeV. It is NaN if the lattice spacing is unknown or the unit is MeV.
        geometry: The sides of the box and the twists of the hadrons.
        particles: The names of the level's hadrons in a fit of three particles, and otherwise empty.
    """

    ensemble: str
    frame: Vector
    irrep: str
    number: str
    measured: Fitted
    model: float
    free: float
    pull: float
    mev: Estimate
    geometry: Geometry
    particles: str


class Column(NamedTuple):
    """The levels of one irrep near the measured ones, which form one column in the figure of the spectrum.

    The fields that are not listed here are those of `LevelRow`.

    Attributes:
        model: All the energies that the model predicts, including those that have no measured partner.
        free: The distinct free energies.
        thresholds: The threshold of each channel, by the names of its hadrons.
    """

    ensemble: str
    frame: Vector
    irrep: str
    model: Array
    free: Array
    thresholds: dict[str, float]
    geometry: Geometry
    particles: str


class Band(NamedTuple):
    """A quantity on a grid of energies, with the lower and upper ends of its 68% interval."""

    value: Array
    low: Array
    high: Array


class SquaredMomenta(NamedTuple):
    """The values of k² at a level, along its Lüscher curve, and at its left-hand cut or else NaN."""

    level: float
    curve: Array
    cut: float


class PhasePoint(NamedTuple):
    """The phase shift at one measured level. A quantity without an error has the error 0.

    Attributes:
        delta: The phase shift in degrees.
        k_cot_delta: The value of k^(2l+1) cot δ.
        curve: The part of the Lüscher curve that the point's error covers.
        ensemble: The name of the level's ensemble.
        k2: The value of k² at the level, and along `curve`. It is None in a fit that littlegroups 1.1 saved.
    """

    frame: Vector
    irrep: str
    ecm: Estimate
    delta: Estimate
    k_cot_delta: Estimate
    curve: Curve
    geometry: Geometry
    ensemble: str = ""
    k2: SquaredMomenta | None = None


class WaveCurves(NamedTuple):
    """The curves of one partial wave of the fitted amplitude.

    Attributes:
        channel: The names of the wave's hadrons if there are several channels, and otherwise empty.
        bands: The band of `delta`, and that of `k_cot_delta` if no waves couple or else of `inelasticity`.
        points: The phase shifts at the measured levels. There are none if waves couple.
        against_k2: The band of k^(2l+1) cot δ on the grid `Curves.k2`, or None if waves couple.
    """

    name: str
    l: int
    channel: str
    bands: dict[str, Band]
    points: list[PhasePoint]
    against_k2: Band | None = None


class Curves(NamedTuple):
    """The fitted amplitude as a function of the energy, for one set of masses.

    Attributes:
        ensemble: The names of the ensembles that have these masses.
        ecm: The grid of energies on which all bands are given.
        thresholds: The threshold of each channel, by the names of its hadrons.
        waves: The curves of each partial wave.
        transitions: The band of ρ_i ρ_j |t_ij|² for each key "i → j". It is empty if no waves couple.
        k2: A grid of k² in the first channel, which reaches to the threshold and to the bound states.
        cut_k2: The value of k² at which the left-hand cut begins, or NaN.
        cut: The energy at which it begins, or NaN.
    """

    ensemble: str
    ecm: Array
    thresholds: dict[str, float]
    waves: list[WaveCurves]
    transitions: dict[str, Band]
    k2: Array | None = None
    cut_k2: float = math.nan
    cut: float = math.nan


class VolumeLevel(NamedTuple):
    """A measured level with the size of its box."""

    ensemble: str
    L: float
    ecm: Estimate


class VolumeCurves(NamedTuple):
    """The levels of one irrep and one set of masses, as functions of the size L of the box.

    L is in fm if the energies are in MeV or GeV, and otherwise in their inverse unit. The fields that are not
    listed here are those of `Column`.

    Attributes:
        ensemble: The names of the ensembles that have these masses.
        sizes: The values of L, in ascending order.
        model: The model's levels at each of the sizes.
        free: The free levels, as (sizes, levels).
        measured: The measured levels.
    """

    ensemble: str
    frame: Vector
    irrep: str
    sizes: Array
    model: list[Array]
    free: Array
    thresholds: dict[str, float]
    measured: list[VolumeLevel]
    geometry: Geometry
    particles: str


class PlotData(NamedTuple):
    """The data that only the figures need: the levels of each irrep, and the curves of each set of masses."""

    columns: list[Column]
    curves: list[Curves]
