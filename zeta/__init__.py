"""Finite-volume kinematics, zeta functions, box matrices, the quantization condition and fits."""

from littlegroups._statistics import FitError

from ._amplitude import Exchange, PionExchange, Pole
from ._box import BoxMatrix, Wave, free_levels, full_matrix, reduced_matrix, w_relations
from ._currents import FormFactors, form_factors, pion_form_factor, vector_correlator
from ._energies import Energies, EnergyLevel, energies
from ._fit import Fit, ModelAverage, average, fit, load, save
from ._levels import Residue, levels, particle_dimer, poles, residues
from ._plots import (
    plot_energies,
    plot_form_factors,
    plot_levels,
    plot_phases,
    plot_poles,
    plot_spectrum,
    plot_volumes,
)
from ._spectra import PhaseShift, Spectrum, phase_shift, phases, read_spectrum
from ._sums import Kinematics, kinematics, wlm, zlm, zlm_all

__all__ = [
    "BoxMatrix",
    "Energies",
    "EnergyLevel",
    "Exchange",
    "Fit",
    "FitError",
    "FormFactors",
    "Kinematics",
    "ModelAverage",
    "PhaseShift",
    "PionExchange",
    "Pole",
    "Residue",
    "Spectrum",
    "Wave",
    "average",
    "energies",
    "fit",
    "form_factors",
    "free_levels",
    "full_matrix",
    "kinematics",
    "levels",
    "load",
    "particle_dimer",
    "phase_shift",
    "phases",
    "pion_form_factor",
    "plot_energies",
    "plot_form_factors",
    "plot_levels",
    "plot_phases",
    "plot_poles",
    "plot_spectrum",
    "plot_volumes",
    "poles",
    "read_spectrum",
    "reduced_matrix",
    "residues",
    "save",
    "vector_correlator",
    "w_relations",
    "wlm",
    "zlm",
    "zlm_all",
]
