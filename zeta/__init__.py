"""Finite-volume kinematics, zeta functions, box matrices, the quantization condition and fits."""

from ._files import read_spectrum
from ._fit import fit
from ._fit_result import Fit
from ._free import free_levels
from ._functions import wlm, zlm, zlm_all
from ._kinematics import Kinematics, kinematics
from ._levels import levels
from ._matrix import BoxMatrix, full_matrix, reduced_matrix
from ._phases import PhaseShift, phase_shift, phases
from ._plots import plot_levels, plot_phases
from ._problem import FitError
from ._reduction import w_relations
from ._spectrum import Spectrum
from ._waves import Wave

__all__ = [
    "BoxMatrix",
    "Fit",
    "FitError",
    "Kinematics",
    "PhaseShift",
    "Spectrum",
    "Wave",
    "fit",
    "free_levels",
    "full_matrix",
    "kinematics",
    "levels",
    "phase_shift",
    "phases",
    "plot_levels",
    "plot_phases",
    "read_spectrum",
    "reduced_matrix",
    "w_relations",
    "wlm",
    "zlm",
    "zlm_all",
]
