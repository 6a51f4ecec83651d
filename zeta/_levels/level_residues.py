"""The residue of a level, which converts matrix elements in the box to amplitudes in infinite volume."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import FrameLike, Spin
from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._projection import basis_vectors

from .._amplitude import INVERSE_K, K, Parameters, Waves
from .._box import Masses, Particles, Wave, amplitude_factors, level_norms, parse_wave, select
from .condition import Box, Condition, as_matrices, scaled
from .predictions import UnphysicalLevel, predicted, scattering_problem
from .two_body import TwoBodyCondition

# The model's slope comes from five points. It is accurate unless a pole of the model is nearer than 10⁻⁴ E.
_STEPS = 1e-6 * np.array([0, 1, -1, 2, -2])
_SLOPE_WEIGHTS = np.array([0, 8, -8, -1, 1]) / (12 * _STEPS[1])
_SAME_SIZE = 1e-9  # relative: of entries that a symmetry makes equally large, the first fixes the phase
_DEGENERATE = 1e-11  # relative: levels this close share one null space


class ResidueVectors(NamedTuple):
    """The residues of some levels. The last two axes of `u` and `dual` are the rows and the states.

    Attributes:
        u: The vectors u. They are NaN for an unphysical level, and 0 for a level that lies on a free one.
        dual: The vectors whose conjugates multiply the source. They are u, or B u if the model is K.
        box_values: The matrix B.
        elab: The energy in the frame of the box.
    """

    u: Array
    dual: Array
    box_values: Array
    elab: Array


def residue_vectors(
    condition: Condition, ecm: Array, box: Box, parameters: Parameters, states: int = 1
) -> ResidueVectors:
    """Return the residues at levels of the model, each of which has this many degenerate states."""
    n = condition.size
    models = condition.model(np.multiply.outer(1 + _STEPS, ecm), box, parameters)
    model_slope = (np.tensordot(_SLOPE_WEIGHTS, models, 1) / ecm[..., None, None]).reshape(-1, n, n)
    values, slope = condition.box_values(ecm, box, derivative=True).reshape(2, -1, n, n)
    is_free: Any = np.isnan(values).any(axis=(1, 2))
    values, slope = np.nan_to_num(values), np.where(is_free[:, None, None], np.eye(n), slope)
    slope = slope + values @ model_slope @ values if condition.form == K else slope - model_slope
    elab = np.sqrt(ecm**2 + (2 * np.pi / box.L) ** 2 * condition.system.momentum_squared)

    parts = condition.parts(models[0].reshape(-1, n, n), condition.typical_size(ecm, box).reshape(-1, n))
    eigenvalues, vectors = np.linalg.eigh(parts.model - scaled(values, parts.scaling))
    vectors = as_matrices(parts.scaling) @ vectors
    norms = level_norms(vectors, slope, elab.ravel()).diagonal(axis1=1, axis2=2).real
    with np.errstate(divide="ignore", invalid="ignore"):
        # The rows differ in their powers of k, so the null vector is the one whose zero is nearest in energy.
        chosen = np.abs(eigenvalues / norms).argsort(axis=1)[:, None, :states]
        vectors = np.take_along_axis(vectors, chosen, axis=2)
        norms, axes = np.linalg.eigh(level_norms(vectors, slope, elab.ravel()))
        u = np.where(is_free[:, None, None], 0, vectors @ axes / np.sqrt(norms)[:, None, :])
    is_largest = np.abs(u) >= (1 - _SAME_SIZE) * np.abs(u).max(axis=1, keepdims=True)
    largest = np.take_along_axis(u, is_largest.argmax(axis=1)[:, None, :], axis=1)
    u = u * np.exp(-1j * np.angle(largest))
    dual = values @ u if condition.form == K else u
    shape = (*ecm.shape, n, -1)
    return ResidueVectors(u.reshape(shape), dual.reshape(shape), values.reshape(shape), elab)


@dataclass(frozen=True, eq=False)
class Residue:
    """One level with its residue, as returned by `residues`. docs/theory/form-factors.md has the formulas.

    Attributes:
        ecm: The centre-of-mass energy E.
        elab: The energy W in the frame of the box.
        u: The residue vector on the rows `waves`, with its largest entry real and positive. For a source a on
            those rows, √V ⟨n|J(0)|0⟩ = u†a.
        r: The factors in √V ⟨n|J(0)|0⟩ = Σ r √ξ H, where H are the amplitudes in infinite volume, and ξ is
            1/2 for identical particles and otherwise 1.
        waves: The partial wave of each row, as in `reduced_matrix`.
    """

    ecm: float
    elab: float
    u: Array
    r: Array
    waves: tuple[Wave, ...]
    _condition: Condition = field(repr=False)

    def matrix_elements(self, source: Mapping[str, ArrayLike]) -> Array:
        """Return √V ⟨n|J(0)|0⟩ for each row of the irrep.

        Args:
            source: The source a of each wave, as its 2J+1 components μ = J … −J along the z axis. A wave that
                is left out has no source.
        """
        if not isinstance(source, Mapping):
            raise InputError(f"the source must be a dict such as {{'P': [0, 1, 0]}}, not {shown(source)}")
        irrep, channels = self._condition.irrep, self._condition.system.pairs
        total = np.zeros(irrep.dim, complex)
        for name, components in source.items():
            for wave in select(channels, [parse_wave(name)]):
                if np.shape(components) != (2 * wave.J + 1,):
                    raise InputError(f"the source of {wave.name} needs {2 * wave.J + 1} components")
                basis = basis_vectors(irrep, wave.J, channels[wave.channel].parity * (-1) ** wave.l, False)
                for row, entry in zip(self.waves, self.u, strict=True):
                    if row.name == wave.name:
                        total += entry.conjugate() * (basis[row.occurrence].conj() @ components)
        return total


def residues(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    waves: Waves,
    *,
    L: float,
    masses: Masses,
    emax: float,
    emin: float | None = None,
    isospin: Spin | None = None,
    c_parity: int | None = None,
    g_parity: int | None = None,
    parameters: Parameters | None = None,
    form: str = INVERSE_K,
    names: str = "paper",
    geometry: Geometry | None = None,
) -> list[Residue]:
    """Return each level of two hadrons with its residue. The arguments are those of `levels`.

    The states of a degenerate level are orthogonal, and otherwise arbitrary. An unphysical level raises an
    error.

    Examples:
        >>> rho = {"P": "breit_wigner(3.2, 6)"}
        >>> (level,) = residues("000", "T1u", ("pi", "pi"), rho, L=4, masses=(1, 1), emax=3.5, isospin=1)
        >>> round(level.ecm, 6), level.u.real.round(6)
        (3.138615, array([0.029274]))
    """
    problem = scattering_problem(particles, waves, isospin, c_parity, g_parity, form, parameters)
    if problem.amplitude is None:
        raise InputError("residues are known for two hadrons, and not for three")
    ecm, is_unphysical, condition, box, values = predicted(
        problem, frame, irrep, names, geometry, L, masses, parameters, emin, emax
    )
    assert isinstance(condition, TwoBodyCondition)
    if is_unphysical.any():
        raise InputError(f"{UnphysicalLevel(ecm[is_unphysical][0])}; choose emin and emax to leave it out")
    firsts = np.flatnonzero(np.diff(ecm, prepend=-np.inf) > _DEGENERATE * ecm)
    counts = np.diff(firsts, append=len(ecm))
    l = np.array([wave.l for wave in condition.waves])
    found = []
    for count in set(counts.tolist()):
        energies = ecm[firsts[counts == count]]
        vectors = residue_vectors(condition, energies, box, values, count)
        context = condition.amplitude.context(energies, box.masses, box.others)
        k = np.stack([context.k(wave.channel) for wave in condition.waves], axis=-1)
        for u in np.moveaxis(vectors.u, -1, 0):
            fields = (
                energies.tolist(),
                vectors.elab.tolist(),
                u,
                amplitude_factors(u, vectors.box_values, k, l),
            )
            found += [Residue(*own, condition.waves, condition) for own in zip(*fields, strict=True)]
    return sorted(found, key=lambda level: level.ecm)
