"""The Lippmann–Schwinger equation for an exchange in infinite volume, between waves of one J and parity.

The integral over the momentum p is a Gauss rule. The on-shell momentum k is one more node, whose weight
corrects the rule for the pole at p = k. The Gauss nodes do not depend on k, so their Hamiltonian is
diagonalised once, and they are then eliminated for any k at little cost.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from littlegroups._groups import clebsch
from littlegroups._numbers import Array

from .._box import Force, Wave, harmonics, spin_matrices

_TOP = 6  # the end of the integral, in units of Λ
_NODES_PER_UNIT = 16  # of t, where p = 2μ sinh t
_FEWEST_ANGLES = 8
_NEAR_POLE = 2  # beyond this |z|, the Gauss rule for the angle needs no correction for the pole of 1/D
_RESOLVED = 0.45  # in units of μ: for Im k above this, the Gauss nodes alone give the integral

_gauss_rule = lru_cache(maxsize=128)(leggauss)


@lru_cache(maxsize=256)
def _angular_weights(waves: tuple[Wave, ...]) -> Array:
    """Return the Legendre coefficients of five operators between the waves, as [operator, L, wave, wave].

    The operators are 1, x, (S·n')², (S·n)² and the anticommutator of S·n' with S·n. Here n and n' are the
    directions of the incoming and the outgoing momentum, and x = n·n'. Rotations let n lie along z.
    """
    degree = max(wave.l for wave in waves) + 2
    x, weights = _gauss_rule(degree + 1)
    outgoing = np.transpose([np.sqrt(1 - x * x), 0 * x, x])
    values = np.zeros((5, len(x), len(waves), len(waves)))
    for (a, left), (b, right) in ((one, other) for one in enumerate(waves) for other in enumerate(waves)):
        if left.S != right.S:
            continue
        bra, ket = (
            np.einsum("xm,msM->xsM", harmonics(wave.l, points), clebsch(wave.l, wave.S, wave.J, False))
            for wave, points in ((left, outgoing), (right, np.array([[0, 0, 1]])))
        )
        spins = spin_matrices(left.S)
        after, before, unit = np.tensordot(outgoing, spins, 1), spins[2], np.eye(spins.shape[1])
        operators = (
            unit,
            x[:, None, None] * unit,
            after @ after,
            before @ before,
            after @ before + before @ after,
        )
        for number, operator in enumerate(operators):
            values[number, :, a, b] = (bra.conj() * (operator @ ket)).sum(axis=(1, 2)).real / float(
                2 * left.J + 1
            )
    return np.einsum("x,xL,oxab->oLab", weights, legvander(x, degree) * (np.arange(degree + 1) + 0.5), values)


def _moments(outgoing: Array, incoming: Array, force: Force, degree: int) -> Array:
    """Return ½ ∫ dx P_L(x) exp(−D/Λ²)/D for L up to the degree, along a new last axis."""
    constant, slope = outgoing**2 + incoming**2 + force.mu**2, 2 * outgoing * incoming
    count = _FEWEST_ANGLES + degree + 2.5 * np.abs(slope).max() ** 0.5 / force.cutoff
    x, weights = _gauss_rule(2 * math.ceil(count / 2))  # With an odd count, k² = −μ²/2 would hit a node.
    D = constant[..., None] - slope[..., None] * x
    moments = np.exp(D * (-1 / force.cutoff**2)) / D @ (weights[:, None] * legvander(x, degree))
    is_near = np.abs(constant) < _NEAR_POLE * np.abs(slope)
    z = (constant / slope)[is_near]  # D vanishes at x = z, where the rest of the integrand is P_L(z).
    missed = (np.log((z + 1) / (z - 1)) - 1 / (z[:, None] - x) @ weights) / slope[is_near]
    moments[is_near] += missed[:, None] * legvander(z, degree)
    return moments / 2


def potential(
    waves: tuple[Wave, ...], outgoing: Array, incoming: Array, force: Force, crossed: bool
) -> Array:
    """Return the exchange U(p', p) between the waves as (..., waves, waves). The momenta may be complex."""
    weights = _angular_weights(waves)
    moments = _moments(outgoing, incoming, force, weights.shape[1] - 1)
    one, cosine, after, before, mixed = (np.tensordot(moments, own, 1) for own in weights)
    p1, p0 = outgoing[..., None, None], incoming[..., None, None]
    central = (force.g0 + force.g1 * (p1**2 + p0**2)) * one - 2 * force.g1 * p1 * p0 * cosine
    total = central + force.g2 * (p1**2 * after + p0**2 * before - p1 * p0 * mixed)
    return total * (-1) ** waves[0].l if crossed else total


class _Nodes(NamedTuple):
    """The Gauss rule, and the solution of the exchange on it.

    Attributes:
        p: The momenta.
        weights: The weights of ∫ dp p²/2π².
        eigenvalues: The values of k² of the eigenstates.
        states: The eigenstates times the roots of the weights, as ((node, wave), states).
        form_factors: The overlap of each state with each wave's form factor at k = 0, as (waves, states).
    """

    p: Array
    weights: Array
    eigenvalues: Array
    states: Array
    form_factors: Array


@lru_cache(maxsize=2048)  # Each sample may have its own force. An entry takes up to 50 kB.
def _nodes(waves: tuple[Wave, ...], force: Force, crossed: bool) -> _Nodes:
    end = math.asinh(_TOP * force.cutoff / (2 * force.mu))
    x, weights = _gauss_rule(8 * math.ceil(_NODES_PER_UNIT * max(end, 2) / 8))
    p = 2 * force.mu * np.sinh(end * (x + 1) / 2)
    weights = weights * end * force.mu * np.cosh(end * (x + 1) / 2) * p**2 / (2 * np.pi**2)
    roots = np.repeat(np.sqrt(weights), len(waves))
    matrix = potential(waves, p[:, None], p[None, :], force, crossed).swapaxes(1, 2).reshape(len(roots), -1)
    eigenvalues, vectors = np.linalg.eigh(
        np.diag(np.repeat(p**2, len(waves))) + roots[:, None] * matrix * roots
    )
    states = roots[:, None] * vectors
    shapes = p[:, None] ** [wave.l for wave in waves] * np.exp(-((p[:, None] / force.cutoff) ** 2))
    form_factors = np.einsum("pw,pws->ws", shapes, states.reshape(len(p), len(waves), -1))
    return _Nodes(p, weights, eigenvalues, states, form_factors)


class Eliminated(NamedTuple):
    """What remains of the equation at some values of k after the Gauss nodes are eliminated.

    Attributes:
        on_shell: The effective exchange between on-shell states, as (k, waves, waves).
        vertex: The form factors dressed by the exchange, as (k, on-shell wave, wave of the form factor).
        loop: The propagation from one form factor to another, as (k, waves, waves).
        weight: The weight of the on-shell node, for outgoing waves.
        determinant: The determinant of 1 − U G on the Gauss nodes.
    """

    on_shell: Array
    vertex: Array
    loop: Array
    weight: Array
    determinant: Array


def eliminated(waves: tuple[Wave, ...], k: Array, force: Force, crossed: bool) -> Eliminated:
    """Eliminate the Gauss nodes for one force and a flat array of k. The on-shell parts need |Im k| < μ."""
    nodes, k2 = _nodes(waves, force, crossed), k[:, None] ** 2
    to_nodes = potential(waves, k[:, None], nodes.p[None, :], force, crossed)
    on_shell = (to_nodes.swapaxes(1, 2).reshape(len(k) * len(waves), -1) @ nodes.states).reshape(
        len(k), len(waves), -1
    )
    factors = np.exp(k2 / force.cutoff**2)[:, :, None] * nodes.form_factors
    propagator = 1 / (k2 - nodes.eigenvalues)[:, None, :]
    top = _TOP * force.cutoff
    exact = k * np.arctanh(k / top) / (2 * np.pi**2) - 1j * k / (4 * np.pi)
    weight = exact - k * k * (1 / (k2 - nodes.p**2) @ (nodes.weights / nodes.p**2))
    bare = k[:, None, None] ** [wave.l for wave in waves] * np.eye(len(waves))
    return Eliminated(
        on_shell=potential(waves, k, k, force, crossed) + (on_shell * propagator) @ on_shell.swapaxes(1, 2),
        vertex=bare + (on_shell * propagator) @ factors.swapaxes(1, 2),
        loop=(factors * propagator) @ factors.swapaxes(1, 2),
        weight=np.where(k.imag > _RESOLVED * force.mu, 0, weight),
        determinant=((k2 - nodes.eigenvalues) / (k2 - np.repeat(nodes.p**2, len(waves)))).prod(axis=1),
    )
