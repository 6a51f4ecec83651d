"""The interface of a quantization condition det(K⁻¹ − B) = 0 in one irrep.

K is the K matrix of the model, and B is the box matrix. The level search and the fit use a condition only
through this interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from littlegroups import Irrep
from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._amplitude import K, Parameters
from .._box import System, Wave

# Relative shifts of the energy, which are tried in turn to leave a pole of the model. The first survives
# rounding, but is too small to move a level. A model that inverts K may need the larger ones.
_STEPS_OFF_POLE = (1e-14, 1e-13, 1e-12, 0)
_CELLS = 12
_SINGULAR = 1e-14  # an eigenvalue of K this far below the largest is the rounding of a zero
_ENTRIES_AT_ONCE = 1 << 20  # 16 MB in each of the several arrays of matrices that an evaluation needs


class NoWaveError(InputError):
    """A level in an irrep to which no partial wave of the model contributes."""


class Box(NamedTuple):
    """The size of the box and the masses of the hadrons in it. Each number may be an array.

    Attributes:
        L: The box size.
        masses: The masses of each channel.
        others: The masses of further hadrons, by name.
    """

    L: Any
    masses: Sequence[Any]
    others: Mapping[str, Any] = {}

    def at(self, index: Any) -> "Box":
        """Apply one index, such as (sample, level), to all arrays of the box."""
        masses = [tuple(mass[index] for mass in own) for own in self.masses]
        return Box(self.L[index], masses, {name: mass[index] for name, mass in self.others.items()})

    def divided_by(self, unit: Any) -> "Box":
        """Return the box in another unit of energy, whose size in the present unit is `unit`."""
        masses = [tuple(mass / unit for mass in own) for own in self.masses]
        return Box(self.L * unit, masses, {name: mass / unit for name, mass in self.others.items()})

    @property
    def thresholds(self) -> list[Any]:
        return [sum(own) for own in self.masses]


class Parts(NamedTuple):
    """The model's term in R†(K⁻¹ − B)R, where the scaling R makes all entries of order one.

    The scaling keeps the signs of the eigenvalues. It prevents one huge entry from hiding the others in
    rounding errors.

    Attributes:
        model: The matrix R† K⁻¹ R, as (energies, n, n).
        scaling: The real matrix R as (energies, n, n), or its diagonal as (energies, n).
    """

    model: Array
    scaling: Array


def scaled(matrices: Array, scaling: Array) -> Array:
    """Return R† A R for matrices A of shape (energies, n, n), with R given as in `Parts`."""
    if scaling.ndim == 2:
        return matrices * scaling[:, :, None] * scaling[:, None, :]
    return scaling.swapaxes(1, 2) @ matrices @ scaling


def as_matrices(scaling: Array) -> Array:
    """Return a scaling as (energies, n, n), even if it is given by its diagonal."""
    return scaling[:, None, :] * np.eye(scaling.shape[1]) if scaling.ndim == 2 else scaling


class Condition(ABC):
    """The matrix K⁻¹ − B of one model in one irrep. Both terms are Hermitian.

    The poles of B are the free levels. A subclass sets the attributes and implements the abstract methods.

    Attributes:
        title: The name of the model in messages.
        system: The channels, the frame and the geometry.
        irrep: The irrep of the little group.
        form: `K` if `model` returns the K matrix, and `INVERSE_K` if it returns the inverse.
        size: The number n of rows.
        channels: The numbers of the channels that have rows.
        gap: The distance from a free level, relative to its energy, within which rounding spoils B.
        precision: The relative precision to which levels are located.
        waves: The partial wave of each row. It is empty if the rows are other states, whose number grows with
            the energy. The determinant method of the fit needs partial waves.
    """

    title: str
    system: System
    irrep: Irrep
    form: str
    size: int
    channels: Sequence[int]
    gap: float
    precision: float
    waves: tuple[Wave, ...] = ()

    @abstractmethod
    def model(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return K⁻¹ or K, as (*energies, n, n)."""

    @abstractmethod
    def box_values(self, ecm: Array, box: Box, derivative: bool = False) -> Array:
        """Return B as (1, *energies, n, n), or B and dB/dE as (2, *energies, n, n)."""

    @abstractmethod
    def typical_size(self, ecm: Array, box: Box) -> Array:
        """Return the rough size of the diagonal entries of B away from its poles, as (*energies, n)."""

    @abstractmethod
    def lowest_energy(self, box: Box) -> float:
        """Return the lowest energy at which the kinematics are valid."""

    @abstractmethod
    def model_poles(self, box: Box, parameters: Parameters, emin: float, emax: float) -> list[float]:
        """Return the energies at which K⁻¹ may have poles. A wrong guess only costs time."""

    @abstractmethod
    def given_entries(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return the entries in the form that the user wrote, in units of `typical_size`, as a flat array."""

    @abstractmethod
    def require_energies(self, ecm: Array, box: Box) -> None:
        """Raise an error if the condition cannot have a level at one of these measured energies."""

    def model_at(self, ecm: Array, box: Box) -> Callable[[Parameters], Array]:
        """Return `model` at fixed energies, as a function of the parameters that gives (n, n, *energies).

        A subclass may override this to compute the kinematics only once.
        """
        return partial(_model_with_rows_first, self, ecm, box)

    def cells(self, box: Box, parameters: Parameters, emin: float, emax: float) -> int:
        """Return into how many cells the search first divides the range between two free levels."""
        return _CELLS

    def covering(self, box: Box, emax: float) -> "Condition":
        """Return the same condition with all rows that it needs up to emax. The box may contain samples."""
        return self

    def negatives_from_poles(self, low: Array, high: Array, sizes: Array) -> Any:
        """Return how many negative eigenvalues the poles of K⁻¹ add between two values of `model`.

        The result is 0 if the two values do not reveal such poles.
        """
        return 0

    def chunks(self, count: int) -> list[slice]:
        """Divide `count` energies into one or more slices whose matrices fit in memory."""
        length = max(1, _ENTRIES_AT_ONCE // self.size**2)
        return [slice(start, start + length) for start in range(0, max(count, 1), length)]

    def k_axes(self, k_matrix: Array, sizes: Array) -> tuple[Array, Array]:
        """Return the eigenvalues κ of K in units of the `sizes` of B, and the axes A with Aᵀ K⁻¹ A = 1/κ.

        An eigenvalue at the level of rounding is set to 0, since K is then singular, as a pure pole term is.
        If K is always diagonal, a subclass may return only the diagonal of A.
        """
        values, vectors = np.linalg.eigh(scaled(k_matrix, np.sqrt(sizes)))
        values[np.abs(values) <= _SINGULAR * np.abs(values).max(axis=1, keepdims=True)] = 0
        return values, vectors / np.sqrt(sizes)[:, :, None]

    def inverse_k(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return K⁻¹ as (energies, n, n). A singular K is inverted outside its null space."""
        model = self.model(ecm, box, parameters)
        if self.form != K:
            return model
        sizes = self.typical_size(ecm, box)
        values, axes = self.k_axes(np.where(np.isfinite(model), model, 0), sizes)
        duals = as_matrices(axes) * sizes[:, :, None]
        return (duals / np.where(values == 0, np.inf, values)[:, None, :]) @ duals.swapaxes(1, 2)

    def parts(self, model: Array, sizes: Array) -> Parts:
        """Return the scaled model and its scaling, from finite values of `model` and from `typical_size`."""
        if self.form != K:
            scaling = (np.abs(model.diagonal(axis1=1, axis2=2)) + sizes) ** -0.5
            return Parts(scaled(model, scaling), scaling)
        # Along each axis of K, R² = |κ|/(1 + |κ|). So neither a pole nor a zero of κ makes anything infinite.
        values, axes = self.k_axes(model, sizes)
        diagonal = np.where(values < 0, -1, 1) / (1 + np.abs(values))
        lengths = np.sqrt(np.abs(values) / (1 + np.abs(values)))
        scaling = axes * (lengths if axes.ndim == 2 else lengths[:, None, :])
        return Parts(diagonal[:, :, None] * np.eye(self.size), scaling)

    def finite_model(self, ecm: Array, box: Box, parameters: Parameters) -> tuple[Array, Array]:
        """Return the energies and the model at them, after moving any energy off a pole of the model."""
        for step in _STEPS_OFF_POLE:
            model = self.model(ecm, box, parameters)
            singular = ~np.isfinite(model).all(axis=(1, 2))
            if not singular.any():
                return ecm, model
            ecm = np.where(singular, ecm * (1 + step), ecm)
        raise InputError(
            f"{self.title} is NaN or infinite at E = {ecm[singular][0]:.10g}; "
            "look for a division by zero, an overflow, or k or sqrt(k2) below threshold"
        )

    def eigenvalues(self, ecm: Array, box: Box, parameters: Parameters) -> Array:
        """Return the ascending eigenvalues of the scaled K⁻¹ − B, as (energies, n). A level is a zero."""
        ecm, model = self.finite_model(ecm, box, parameters)
        parts = self.parts(model, self.typical_size(ecm, box))
        (values,) = self.box_values(ecm, box)
        return np.linalg.eigvalsh(parts.model - scaled(values, parts.scaling))


def _model_with_rows_first(condition: Condition, ecm: Array, box: Box, parameters: Parameters) -> Array:
    return np.moveaxis(condition.model(ecm, box, parameters), (-2, -1), (0, 1))
