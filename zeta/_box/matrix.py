"""The box matrix M of two hadrons, and its reduction M^Γ to an irrep Γ."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry, Irrep
from littlegroups._display import Cell, Printable, Table, combination, number_cell
from littlegroups._groups import CUBE, FrameLike, Spin, Vector, irrep_name
from littlegroups._input import InputError, whole_number
from littlegroups._numbers import Array

from .._sums import Kinematics, extremes, finite, kinematics_at
from .channels import Channel, Masses, Particles, channel_masses, parse_channels
from .reduction import ChannelBlock
from .symbols import Entries, exact_entries
from .systems import System, checked_system, system_of
from .waves import MAX_LMAX, Wave, in_total_basis, parse_wave, partial_waves, select

MAX_ROWS = 2500  # one such matrix fills 100 MB
MAX_SYMBOLIC_ROWS = 100  # exact arithmetic is far slower than floats
MAX_TYPESET_ROWS = 12  # a notebook shows a larger matrix as a list of its entries


def _rows(irrep: Irrep | None, channels: Sequence[Channel], waves: Sequence[Wave]) -> tuple[Wave, ...]:
    """Return the rows of the matrix. Each wave appears once for every occurrence of the irrep in it."""
    rows: list[Wave] = []
    for wave in waves:
        count = len(in_total_basis(wave, irrep, channels[wave.channel].parity, exact=False))
        rows += [replace(wave, occurrence=n) for n in range(count)]
        if len(rows) > MAX_ROWS:
            raise InputError(f"the matrix has more than the limit of {MAX_ROWS} rows; lower lmax")
    return tuple(rows)


class BoxMatrix(Printable):
    """The matrix M^Γ from `reduced_matrix`, or the matrix M from `full_matrix`.

    Calling it with an energy, L and the masses gives an array of shape (..., n, n). All numbers broadcast
    against each other. With coupled channels, `masses` contains one pair for each channel. A scalar energy on
    a free level raises an error; in an array, only that entry is NaN. `workers` is the number of threads, or
    −1 for all cores.

    Attributes:
        frame: The integer vector d.
        geometry: The sides of the box, and the twists of the hadrons of each channel.
        irrep: The name of the irrep in the convention that was asked for, or None for the full matrix.
        waves: The partial wave of each row.
    """

    def __init__(
        self,
        d: Vector,
        irrep: Irrep | None,
        channels: Sequence[Channel],
        waves: Sequence[Wave],
        geometry: Geometry = CUBE,
    ) -> None:
        self._system = system_of(d, tuple(channels), geometry)
        self.frame = d
        self.geometry = self._system.geometry
        self.irrep = irrep.name if irrep else None
        self.waves = _rows(irrep, channels, waves)
        self._irrep = irrep
        self._channels = channels
        self._chosen = waves
        self._l = np.array([wave.l for wave in self.waves], int)
        self._blocks: dict[int, ChannelBlock] = {}  # by channel, for those that have rows
        for number, channel in enumerate(channels):
            own = [wave for wave in self.waves if wave.channel == number]
            if own:
                lattice, start = self._system.lattices[number], self.waves.index(own[0])
                self._blocks[number] = ChannelBlock(lattice, irrep, channel, own, start)

    def _points(self, ecm: ArrayLike, L: ArrayLike, masses: Masses) -> list[Kinematics]:
        """Return the kinematics of each channel."""
        momentum = self._system.momentum
        return [kinematics_at(momentum, ecm, L, pair) for pair in channel_masses(self._channels, masses)]

    def _evaluate(
        self, points: Sequence[Kinematics], scaled: bool, derivative: bool = False, workers: int = 1
    ) -> Array:
        """Return the matrix as (1, ..., n, n), or the matrix and its derivative as (2, ..., n, n)."""
        values = [
            block(points[number], scaled, derivative, workers) for number, block in self._blocks.items()
        ]
        if len(values) == 1:
            return values[0]
        parts = 2 if derivative else 1
        shape = np.broadcast_shapes(*(np.shape(point.q2) for point in points))
        result = np.zeros((parts, *shape, len(self.waves), len(self.waves)), complex)
        for block, value in zip(self._blocks.values(), values, strict=True):
            for part in range(parts):  # one at a time, since a channel's own shape may have fewer axes
                result[part, ..., block.rows, block.rows] = value[part]
        return result

    def __call__(self, ecm: ArrayLike, L: ArrayLike, masses: Masses, workers: int = 1) -> Array:
        """Return the matrix M of Göckeler et al., whose quantization condition is det(M − cot δ) = 0."""
        return self._evaluate(self._points(ecm, L, masses), scaled=False, workers=workers)[0]

    def scaled(self, ecm: ArrayLike, L: ArrayLike, masses: Masses, workers: int = 1) -> Array:
        """Return q^(l+l'+1) M, which is Hermitian below, at and above threshold."""
        return self._evaluate(self._points(ecm, L, masses), scaled=True, workers=workers)[0]

    def derivative(
        self, ecm: ArrayLike, L: ArrayLike, masses: Masses, scaled: bool = False, workers: int = 1
    ) -> Array:
        """Return the analytic derivative of M, or of the scaled matrix, with respect to ecm."""
        return self._evaluate(self._points(ecm, L, masses), scaled, derivative=True, workers=workers)[1]

    def lellouch_luscher(self, ecm: ArrayLike, L: ArrayLike, masses: Masses, slope: ArrayLike) -> Any:
        """Return the Lellouch–Lüscher factor 8πE/(ξk) ∂(δ + φ)/∂W of a matrix with one row.

        Here cot φ = −M, E is the centre-of-mass energy, and W is the energy in the frame of the box. ξ is 1/2
        for identical particles and 1 otherwise. The factor converts V |⟨n|J(0)|0⟩|², for a level of norm one
        in the volume V, to the squared amplitude in infinite volume. It is 1/(ξ|r|²) for the r of `residues`,
        which takes any number of rows.

        Args:
            ecm: The energy of the level, which must lie above threshold.
            L: The box size.
            masses: The two masses.
            slope: The derivative dδ/d(ecm), with δ in radians.
        """
        if len(self.waves) != 1:
            raise InputError(
                f"the Lellouch–Lüscher factor needs one row, not {len(self.waves)}; choose one wave"
            )
        ((number, block),) = self._blocks.items()
        point = self._points(ecm, L, masses)[number]
        lowest_k2, _ = extremes(point.k2)
        if lowest_k2 <= 0:
            raise InputError("the Lellouch–Lüscher factor needs an energy above threshold")
        m, dm = block(point, scaled=False, derivative=True, workers=1)[..., 0, 0].real
        # With B = κ M and K⁻¹ = κ cot δ at a level, κ = k^(2l+1), the slope of κ drops out of B' − (K⁻¹)'.
        k, vector = np.sqrt(point.k2)[..., None], np.ones(1)
        kappa = (k ** (2 * self._l + 1))[..., None]
        difference = kappa * np.asarray(dm + (1 + m**2) * finite(slope, "slope"))[..., None, None]
        norm = level_norms(vector[:, None], difference, point.gamma * point.ecm)[..., 0, 0]
        r = amplitude_factors(vector, kappa * m[..., None, None], k, self._l)[..., 0]
        inverse_xi = 2 if block.channel.identical else 1
        return inverse_xi * norm / np.abs(r) ** 2

    @cached_property
    def _exact_entries(self) -> Entries:
        if len(self.waves) > MAX_SYMBOLIC_ROWS:
            raise InputError(f"{len(self.waves)} rows are past the limit of {MAX_SYMBOLIC_ROWS} for symbols")
        entries: Entries = {}
        for number, block in self._blocks.items():
            entries |= exact_entries(self._irrep, block, number)
        return entries

    def symbolic(self) -> Any:
        """Return the matrix as a SymPy matrix in the independent w_lm.

        The symbols are named `w_00`, `w_20`, …, and those of channel 1 are named `w_00__1`, `w_20__1`, …
        """
        import sympy

        def entry(row: int, column: int) -> Any:
            terms = self._exact_entries.get((row, column), [])
            return sympy.Add(*(term.coefficient._sympy_() * term.w for term in terms))

        return sympy.Matrix(len(self.waves), len(self.waves), entry)

    @property
    def _title(self) -> str:
        name = f"M in {self.irrep}" if self.irrep else "M"
        pairs = " and ".join(map(str, self._channels))
        return f"{name} for {pairs} in {self._system.place}"

    def _labels(self) -> list[str]:
        """Return the name of each row's wave, with its occurrence counted from 1 if there are several."""
        repeated = {wave.name for wave in self.waves if wave.occurrence > 0}
        return [
            f"{wave.name}[{wave.occurrence + 1}]" if wave.name in repeated else wave.name
            for wave in self.waves
        ]

    def _view(self) -> Table:
        import sympy

        labels = self._labels()
        lines = []
        for (row, column), terms in sorted(self._exact_entries.items()):
            if terms:
                entry = combination(
                    (term.coefficient, Cell(str(term.w), sympy.latex(term.w))) for term in terms
                )
                lines.append([labels[row], labels[column], entry])
        notes = []
        if any(wave.occurrence > 0 for wave in self.waves):
            notes.append("Occurrences [n] count from 1 here, and from 0 in .waves.")
        if not self.waves:
            notes.append("No wave reaches this irrep.")
        return Table(self._title, ["row", "column", "entry"], lines, notes)

    def _repr_latex_(self) -> str:
        import sympy

        if len(self.waves) > MAX_TYPESET_ROWS:
            return super()._repr_latex_()
        return f"${sympy.latex(self.symbolic())}$"

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = (self.frame, self._irrep, self._channels, self._chosen, self.geometry)
        return BoxMatrix, arguments, {"irrep": self.irrep}

    def __repr__(self) -> str:
        return f"<{self._title}: {' '.join(self._labels())}>"


@lru_cache(maxsize=256)
def box_matrix(system: System, irrep: str | None, waves: tuple[Wave, ...]) -> BoxMatrix:
    """Return the matrix for arguments that are already parsed. Equal arguments share one cached matrix."""
    target = None if irrep is None else system.irrep(irrep)
    return BoxMatrix(system.d, target, system.pairs, waves, system.geometry)


def _build(system: System, irrep: str | None, lmax: int | None, waves: Any) -> BoxMatrix:
    """Return the matrix with all waves up to `lmax`, or with the waves that a user named."""
    if waves is None and lmax is None:
        raise InputError("give lmax, or name the waves")
    top = MAX_LMAX if lmax is None else whole_number(lmax, "lmax", 0, MAX_LMAX)
    if waves is None:
        chosen = partial_waves(system.pairs, top)
    else:
        names = waves.split(",") if isinstance(waves, str) else waves
        chosen = select(system.pairs, [parse_wave(name) for name in names])
        if any(wave.l > top for wave in chosen):
            raise InputError(f"a named wave has l above lmax = {lmax}")
    return box_matrix(system, irrep, tuple(chosen))


def reduced_matrix(
    frame: FrameLike,
    irrep: str,
    particles: Particles,
    lmax: int | None = None,
    isospin: Spin | None = None,
    waves: Iterable[str | Wave] | None = None,
    *,
    c_parity: int | None = None,
    g_parity: int | None = None,
    names: str = "paper",
    geometry: Geometry | None = None,
) -> BoxMatrix:
    """Return the box matrix M^Γ of one irrep, with its rows ordered by channel, J, l, S and occurrence.

    The matrix has no rows if the irrep occurs in none of the waves.

    Args:
        frame: Any integer vector d.
        irrep: The name of the irrep, such as `"T1u"`. It includes the intrinsic parities of the hadrons.
        particles: Two hadrons, or a pair of them for each coupled channel.
        lmax: Keep every allowed wave up to this l, which is at most 10.
        isospin: The total isospin. For identical particles it is needed, and decides which waves exist.
        waves: Keep only these: `"S"`, `"P3/2"`, `"3S1"`, with `@1` for the second channel.
        c_parity: Keep one C-parity, that of the neutral member. K Kbar then has only the waves with
            (−1)^(l+S) = C, and D Dstarbar stands for its combination with Dbar Dstar.
        g_parity: Keep one G-parity, C (−1)^I, in the same way.
        names: The convention that irreps are named in; see `littlegroups.irrep_names`.
        geometry: The box's sides and twists. The default is the periodic cube.

    Examples:
        >>> reduced_matrix((0, 0, 1), "A1", ("pi", "pi"), lmax=2, isospin=1).symbolic()
        Matrix([[w_00 + 2*w_20]])
    """
    system = checked_system(frame, parse_channels(particles, isospin, c_parity, g_parity), geometry)
    target = system.irrep(irrep, names)
    matrix = _build(system, target.name, lmax, waves)
    if irrep_name(target, names) != matrix.irrep:
        matrix = copy.copy(matrix)  # the cached one keeps the paper's name
        matrix.irrep = irrep_name(target, names)
    return matrix


def full_matrix(
    frame: FrameLike,
    particles: Particles,
    lmax: int,
    isospin: Spin | None = None,
    *,
    c_parity: int | None = None,
    g_parity: int | None = None,
    geometry: Geometry | None = None,
) -> BoxMatrix:
    """Return the box matrix M before its reduction to an irrep.

    The basis is |J l μ⟩ with μ = J … −J, which is |l m⟩ for spinless particles. The arguments are those of
    `reduced_matrix`.
    """
    system = checked_system(frame, parse_channels(particles, isospin, c_parity, g_parity), geometry)
    return _build(system, None, lmax, waves=None)


def value_table(matrix: BoxMatrix, values: Array, ecm: float, scaled: bool) -> Table:
    """Return a table of the `values` of the matrix at one energy, with its rows and columns labelled."""
    labels = matrix._labels()
    rows = [[label, *map(number_cell, row)] for label, row in zip(labels, values, strict=True)]
    title = f"{matrix._title} at ecm = {ecm}"
    return Table(f"Scaled {title}" if scaled else title, ["", *labels], rows)


def level_norms(vectors: Array, slope: Array, elab: Any) -> Array:
    """Return 8πW v†(B' − (K⁻¹)')v between (..., n, count) vectors v. `slope` is B' − (K⁻¹)', by ecm.

    A level has the null vector v of K⁻¹ − B. docs/theory/form-factors.md derives this formula and the next.
    """
    return 8 * np.pi * np.asarray(elab)[..., None, None] * (vectors.conj().swapaxes(-1, -2) @ slope @ vectors)


def amplitude_factors(vector: Array, box_values: Array, k: Array, l: Array) -> Array:
    """Return r = v†(B − i k^(2l+1)) k^(−l) as (..., n), where k and l are those of each row."""
    return np.einsum("...i,...ij->...j", vector.conj(), box_values) / k**l - 1j * vector.conj() * k ** (l + 1)
