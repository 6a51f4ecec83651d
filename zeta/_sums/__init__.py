"""Two-particle kinematics, and the zeta functions Z_lm as sums over a lattice of momenta."""

from .compiling import entry_point, inner
from .evaluation import (
    LIMITS,
    MAX_L,
    ROUNDING,
    VALUE_INPUTS,
    OutputBlock,
    OutputMap,
    evaluate,
    evaluate_runs,
    output_map,
    require_within,
)
from .harmonics import solid_harmonic, to_box_axes
from .lattices import MAX_D, MomentumLattice, checked_frame, lattice_of, pair_geometry
from .reals import Real, extremes, finite, positive
from .two_body import (
    Kinematics,
    centre_of_mass_energy,
    kinematics,
    kinematics_at,
    mass_pair,
    momentum_squared,
    turning_point,
)
from .zeta_functions import inverse_q, wlm, zlm, zlm_all
