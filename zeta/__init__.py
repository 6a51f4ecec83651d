"""Finite-volume kinematics, zeta functions, box matrices, the quantization condition and fits."""

from littlegroups._statistics import FitError

from ._amplitude import Exchange, PionExchange, Pole
from ._box import BoxMatrix, Wave, free_levels, full_matrix, reduced_matrix, w_relations
from ._energies import Energies, EnergyLevel, energies
from ._fit import Fit, ModelAverage, average, fit, load, save
from ._levels import levels, poles
from ._plots import plot_energies, plot_levels, plot_phases, plot_poles, plot_spectrum, plot_volumes
from ._spectra import PhaseShift, Spectrum, phase_shift, phases, read_spectrum
from ._sums import Kinematics, kinematics, wlm, zlm, zlm_all

__all__ = [
    "BoxMatrix",
    "Energies",
    "EnergyLevel",
    "Exchange",
    "Fit",
    "FitError",
    "Kinematics",
    "ModelAverage",
    "PhaseShift",
    "PionExchange",
    "Pole",
    "Spectrum",
    "Wave",
    "average",
    "energies",
    "fit",
    "free_levels",
    "full_matrix",
    "kinematics",
    "levels",
    "load",
    "phase_shift",
    "phases",
    "plot_energies",
    "plot_levels",
    "plot_phases",
    "plot_poles",
    "plot_spectrum",
    "plot_volumes",
    "poles",
    "read_spectrum",
    "reduced_matrix",
    "save",
    "w_relations",
    "wlm",
    "zlm",
    "zlm_all",
]
