"""Partial waves, free levels, and the box matrices of two and of three particles."""

from .channels import (
    Channel,
    Channels,
    Masses,
    Particles,
    ThreeBodyChannel,
    channel_masses,
    checked_masses,
    masses_by_hadron,
    named_masses,
    names_of,
    parse_channels,
    parse_particles,
    scalar_inputs,
)
from .exchange_force import Force, harmonics, loop_integral, spin_matrices
from .free import free_levels, free_shells
from .k3_terms import K3, K3_TERMS, k3_matrix, k3_terms_of
from .matrix import (
    BoxMatrix,
    amplitude_factors,
    box_matrix,
    full_matrix,
    level_norms,
    reduced_matrix,
    value_table,
)
from .momenta import free_ecm, momenta_up_to
from .plane_wave_basis import contact_overlaps, hamiltonian, plane_waves
from .real_harmonics import MAX_PAIR_L, sorted_frame
from .spectators import LEAST_Z, cutoff_function, orbits_up_to, z_range
from .symbols import w_relations
from .systems import System, checked_system
from .three_body_matrix import PairWave, three_body_box_matrix
from .waves import MAX_LMAX, Wave, WaveName, in_total_basis, parse_wave, partial_waves, select
