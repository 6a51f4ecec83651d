"""A model of two-body scattering: the K matrix or its inverse, assembled from a user's entries."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate

from .._box import Channel, Channels, Wave, select
from .._sums import finite
from .context import MODEL_UNIT, Context, Parameters
from .entries import Entry, Waves, parse_entry

INVERSE_K, K = "inverse", "K"  # the forms: which matrix the entries belong to

# What rounding may leave in a user's values, relative to the largest of them.
_IMAGINARY_NOISE = 1e-12
_ASYMMETRY_NOISE = 1e-8  # larger, because a block often comes from inverting K


class MatrixPosition(NamedTuple):
    """A row and column that an entry fills, and the positions of their two waves among the entry's names."""

    row: int
    column: int
    row_in_entry: int
    column_in_entry: int


class Placement(NamedTuple):
    """An entry of the model, and all the positions in the matrix that it fills."""

    entry: Entry
    positions: list[MatrixPosition]


class Model:
    """The base class of the models that are made from a user's `waves`.

    Attributes:
        channels: The channels that the model describes.
        title: The name of the model in messages.
        form: `K` if the entries are those of the K matrix, and `INVERSE_K` if they are those of its inverse.
        parameters: The names of the parameters.
    """

    channels: Channels
    title: str
    form: str
    parameters: list[str]

    def values(self, parameters: Parameters | None, what: str = "value") -> dict[str, Any]:
        """Check that there is exactly one finite number for each parameter, and return the numbers by name.

        `what` is the word for such a number in messages.
        """
        given = parameters or {}
        if not isinstance(given, Mapping):
            raise InputError(
                f"give a {what} for each parameter by name, as a dict with the keys {self.parameters}"
            )
        given = dict(given)
        if missing := [name for name in self.parameters if name not in given]:
            raise InputError(
                f"no {what} for {', '.join(missing)}; a formula knows E, k, k2 and pi, "
                "and other names are parameters"
            )
        if extra := [str(name) for name in given if name not in self.parameters]:
            raise InputError(
                f"no wave uses {', '.join(extra)}; the parameters are: {', '.join(self.parameters) or 'none'}"
            )
        given = {name: own.value if isinstance(own, Estimate) else own for name, own in given.items()}
        return {name: np.float64(finite(given[name], name)) for name in self.parameters}


class Amplitude(Model):
    """The real symmetric matrix K⁻¹, whose diagonal entries are k^(2l+1) cot δ, or the matrix K itself.

    The function `levels` documents the argument `waves`. `given` contains the names for which the user gave
    values. In a formula these are parameters, even if they are also built-in names.

    Attributes:
        entries: The parsed items of `waves`.
        waves: All partial waves that the entries name.
        given_waves: The argument `waves`.
        has_exchange: True if a long-range force acts too. The matrix is then known only at real energies.
    """

    channels: tuple[Channel, ...]
    has_exchange = False

    def __init__(
        self, channels: Sequence[Channel], waves: Waves, form: str = INVERSE_K, given: Any = ()
    ) -> None:
        self.channels = tuple(channels)
        self.form = form
        self.title = "the K matrix" if form == K else "the inverse K matrix"
        self.given_waves = dict(waves)
        given = list(given) if isinstance(given, Collection) else []
        self.entries = [parse_entry(key, value, given) for key, value in waves.items()]
        self.parameters = list(dict.fromkeys(name for entry in self.entries for name in entry.parameters))
        self.waves = tuple(select(channels, [name for entry in self.entries for name in entry.names]))
        self._known_placements: dict[tuple[Wave, ...], list[Placement]] = {}
        self._validate()

    def _can_couple(self, a: Wave, b: Wave) -> bool:
        parity_a = self.channels[a.channel].parity * (-1) ** a.l
        parity_b = self.channels[b.channel].parity * (-1) ** b.l
        return a.J == b.J and a.occurrence == b.occurrence and parity_a == parity_b

    def _positions(self, entry: Entry, rows: tuple[Wave, ...]) -> list[MatrixPosition]:
        """Return the positions that an entry fills in the matrix with these rows."""
        matches = []
        for place, name in enumerate(entry.names):
            matches += [(row, place) for row, wave in enumerate(rows) if name.matches(wave)]
        fills_diagonal = entry.block or len(entry.names) == 1
        positions = []
        for (row, row_in_entry), (column, column_in_entry) in itertools.product(matches, repeat=2):
            # One name may match several waves, as P does P1/2 and P3/2, but it does not couple them.
            fills = fills_diagonal if row == column else row_in_entry != column_in_entry
            if fills and self._can_couple(rows[row], rows[column]):
                positions.append(MatrixPosition(row, column, row_in_entry, column_in_entry))
        return positions

    def _placements(self, rows: tuple[Wave, ...]) -> list[Placement]:
        """Return the entries that the matrix with these rows uses, each with its positions."""
        placements = self._known_placements.get(rows)
        if placements is None:
            candidates = [Placement(entry, self._positions(entry, rows)) for entry in self.entries]
            placements = [placement for placement in candidates if placement.positions]
            self._known_placements[rows] = placements
        return placements

    def _validate(self) -> None:
        """Check that every entry is used, no position is filled twice, and every wave has its diagonal."""
        placements = self._placements(self.waves)
        for entry in self.entries:
            if not any(placement.entry is entry for placement in placements):
                raise InputError(f"the waves {entry.label} cannot couple: they differ in J or parity")
        filled = [
            (position.row, position.column) for placement in placements for position in placement.positions
        ]
        for i, j in filled:
            if filled.count((i, j)) > 1:
                raise InputError(f"the entry for {self.waves[i].name},{self.waves[j].name} is given twice")
            if (i, i) not in filled:
                raise InputError(f"the wave {self.waves[i].name} is coupled, but has no formula of its own")

    @property
    def diagonal(self) -> bool:
        """True if there is one channel and no two waves couple, so that each wave has a phase shift."""
        return len(self.channels) == 1 and all(len(entry.names) == 1 for entry in self.entries)

    @property
    def blocks(self) -> list[tuple[Wave, ...]]:
        """The sets of waves that couple to each other, in the order of `waves`."""
        partners = [{row} for row in range(len(self.waves))]
        for placement in self._placements(self.waves):
            for position in placement.positions:
                joined = partners[position.row] | partners[position.column]
                for row in joined:
                    partners[row] = joined
        return list(dict.fromkeys(tuple(self.waves[row] for row in sorted(rows)) for rows in partners))

    def context(
        self,
        ecm: Any,
        masses: Sequence[Any],
        others: Mapping[str, Any],
        momenta: Sequence[Array] | None = None,
    ) -> Context:
        """Return the kinematics that the entries are evaluated with."""
        return Context(self.channels, ecm, masses, others, momenta)

    def __call__(self, rows: tuple[Wave, ...], context: Context, parameters: Parameters) -> Array:
        """Return K⁻¹ or K between n rows, as (n, n, *energies). It is NaN where the model has no value."""
        ecm = context.E
        matrix = np.zeros((len(rows), len(rows), *ecm.shape), ecm.dtype)
        for entry, positions in self._placements(rows):
            value = entry_value(entry, context, parameters, self.title)
            for position in positions:
                part = value[..., position.row_in_entry, position.column_in_entry] if entry.block else value
                if MODEL_UNIT in parameters:  # An entry of K⁻¹ has the dimension of k^(l+l'+1).
                    power = rows[position.row].l + rows[position.column].l + 1
                    part = part * parameters[MODEL_UNIT] ** (-power if self.form == K else power)
                matrix[position.row, position.column] = part
        return matrix

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle what the user gave, since the entries' functions are closures."""
        return Amplitude, (self.channels, self.given_waves, self.form, self.parameters)


def entry_value(entry: Entry, context: Context, parameters: Parameters, title: str) -> Array:
    """Evaluate one entry, and check that it is symmetric and, at real energies, real.

    The value is in the model's own unit.
    """
    if MODEL_UNIT in parameters:
        context = context._divided_by(parameters[MODEL_UNIT])
    with np.errstate(all="ignore"):
        value = entry.function(context, parameters)
        if value.dtype.kind == "c" and context.E.dtype.kind != "c":
            value = _real(value, entry, title)
        if entry.block:
            _require_symmetric(value, entry, title)
    return value


def _real(value: Array, entry: Entry, title: str) -> Array:
    """Return the real part of an entry's values.

    An entry that uses k is NaN where it is complex. Any other complex entry raises an error.
    """
    if entry.uses_k:
        return np.where(np.abs(value.imag) > _IMAGINARY_NOISE * np.abs(value), np.nan, value.real)
    if np.abs(np.imag(value)).max(initial=0) > _IMAGINARY_NOISE * np.abs(value).max(initial=0):
        raise InputError(f"{title} must be real, and {entry.label} is not")
    return np.real(value)


def _require_symmetric(block: Array, entry: Entry, title: str) -> None:
    asymmetry = np.abs(block - block.swapaxes(-1, -2))
    if np.any(asymmetry > _ASYMMETRY_NOISE * np.abs(block).max(axis=(-1, -2), keepdims=True)):
        raise InputError(f"{title} must be symmetric, and {entry.label} is not")
