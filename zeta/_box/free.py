"""The energy levels of free hadrons in an irrep. They are the poles of the box matrix."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from littlegroups import Geometry, Irrep, Particle
from littlegroups._groups import FrameLike, Spin, embedding, wigner
from littlegroups._numbers import Array

from .._sums import finite, positive
from .channels import (
    Channel,
    Masses,
    Particles,
    ThreeBodyChannel,
    parse_particles,
    scalar_inputs,
)
from .momenta import free_ecm, momenta_up_to
from .systems import System, checked_system
from .three_body_flavours import flavour_trace, like_orders

COINCIDENT = 1e-13  # free energies this close, relative to their size, differ by rounding alone


class FreeLevel(NamedTuple):
    """A centre-of-mass energy of free hadrons, and the number of times that the irrep occurs at it."""

    ecm: float
    multiplicity: int


class FreeShell(NamedTuple):
    """The squared momenta of the hadrons, and how often the irrep occurs among their states."""

    squares: Array
    multiplicity: int


def _spin_matrix(particle: Particle, g: int) -> Array:
    return wigner(particle.spin, particle.parity, g, False)


def _spin_characters(particle: Particle, elements: Sequence[int]) -> Array:
    """Return the traces on one hadron's spin states of these elements of the double cover."""
    return np.array([np.trace(_spin_matrix(particle, g)) for g in elements])


def _kept(irrep: Irrep, points: Array, order: Sequence[int]) -> Array:
    """Count the sets of momenta that each element maps to themselves, with the hadrons in this order."""
    matrices = np.array([element.matrix.T for element in irrep.group.elements])
    return (points @ matrices[:, None] == points[:, list(order)]).all(axis=(2, 3)).sum(axis=1)


def _pair_characters(irrep: Irrep, channel: Channel, points: Array) -> Array:
    """Return the characters of the little group on the states of two hadrons with these momenta."""
    cover = embedding(irrep.group).cover
    spins = _spin_characters(channel.first, cover) * _spin_characters(channel.second, cover)
    characters = _kept(irrep, points, [0, 1]) * spins
    if channel.exchange_sign is None:
        return characters
    sign = -channel.exchange_sign if channel.first.fermion else channel.exchange_sign
    # Project with (1 ± exchange)/2. On the spins, tr(exchange A ⊗ B) = tr AB.
    products = [_spin_matrix(channel.first, g) @ _spin_matrix(channel.second, g) for g in cover]
    return (characters + sign * _kept(irrep, points, [1, 0]) * np.trace(products, axis1=1, axis2=2)) / 2


def _three_body_characters(irrep: Irrep, channel: ThreeBodyChannel, points: Array) -> Array:
    """Return the characters on the states of three hadrons, whose flavours make them symmetric."""
    terms = [flavour_trace(channel, order) * _kept(irrep, points, order) for order in like_orders(channel)]
    return np.mean(terms, axis=0) * [
        channel.parity if element.inversion else 1 for element in irrep.group.elements
    ]


def free_shells(
    system: System, irrep: Irrep, number: int, L: float, masses: Sequence[float], emax: float
) -> list[FreeShell]:
    """Return the shells of channel `number` up to emax in which the irrep occurs."""
    channel = system.channels[number]
    is_exchanged = isinstance(channel, Channel) and channel.exchanged
    if isinstance(channel, Channel):
        channel.require_masses(masses[0] - masses[1])
    momenta = momenta_up_to(system, number, L, masses, emax)
    found = []
    for squares in momenta.squares[free_ecm(system, momenta.squares.T, L, masses) <= emax]:
        shells = (momenta.squares == squares).all(axis=1)
        if is_exchanged:  # a pair and its reverse are one level, listed with the smaller square first
            first, second = squares
            if first > second:
                continue
            shells |= (momenta.squares == (second, first)).all(axis=1)
        points = momenta.points[shells[momenta.shell_of_point]]
        if isinstance(channel, ThreeBodyChannel):
            characters = _three_body_characters(irrep, channel, points)
        else:
            characters = _pair_characters(irrep, channel, points)
        if multiplicity := round(np.vdot(irrep.characters, characters).real / irrep.group.order):
            found.append(FreeShell(squares, multiplicity))
    return found


def free_levels(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    *,
    L: float,
    masses: Masses,
    emax: float,
    emin: float | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    names: str = "paper",
    geometry: Geometry | None = None,
) -> list[FreeLevel]:
    """Return the centre-of-mass energies of free hadrons at which the irrep occurs, in ascending order.

    The arguments are those of `levels`. All spin states count, whichever waves they belong to.

    Examples:
        >>> free_levels((0, 0, 0), "G1u", ("N", "pi"), L=4, masses=(5, 1), emax=6.5)
        [FreeLevel(ecm=6.0, multiplicity=1)]
    """
    system = checked_system(frame, parse_particles(particles, isospin, c_parity, g_parity), geometry)
    emax = positive(emax, "emax")
    target = system.irrep(irrep, names)
    L, each_masses = scalar_inputs(L, system.channels, masses)
    found = [
        FreeLevel(float(free_ecm(system, shell.squares, L, own)), shell.multiplicity)
        for number, own in enumerate(each_masses)
        for shell in free_shells(system, target, number, L, own, emax)
    ]
    merged: list[FreeLevel] = []
    for level in sorted(found):
        if merged and level.ecm - merged[-1].ecm <= COINCIDENT * level.ecm:
            merged[-1] = FreeLevel(merged[-1].ecm, merged[-1].multiplicity + level.multiplicity)
        elif emin is None or level.ecm >= finite(emin, "emin"):
            merged.append(level)
    return merged
