"""The scattering problem, its quantization condition, and the search for the roots of that condition."""

from .condition import Box, Condition, NoWaveError
from .exchange import ExchangeProblem
from .level_residues import Residue, residue_vectors, residues
from .phase_solver import PhaseInputs, PhaseSolver, PhaseValues, wrapped
from .predictions import UnphysicalLevel, levels, particle_dimer, phase_problem, poles, scattering_problem
from .problem import ScatteringProblem
from .search import default_bottom, lowest_modelled, solutions, solve
from .tracking import (
    FreePole,
    Local,
    count_levels,
    follow,
    local,
    pole_energies,
    poles_in_window,
    trace_of_product,
)
