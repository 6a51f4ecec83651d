"""The amplitude of a short-range force together with an exchange."""

from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._box import MAX_LMAX, Channels, Force, Wave, loop_integral, partial_waves
from .amplitude import INVERSE_K, Amplitude, K
from .context import Context, Parameters
from .entries import Waves
from .exchange import Exchange, ForceModel, PionExchange
from .lippmann_schwinger import Eliminated, eliminated

_MOMENTA_AT_ONCE = 256
_SMALLEST_TERM = (
    1e-9  # Where (k/μ)^(2l+2) is less than this, K is taken as constant, since rounding spoils it.
)
_ABOVE_CUT = 1e-13  # Re k in units of μ, which places an imaginary k at k² + i0


class FullSolution(NamedTuple):
    """The solution at some values of k.

    Attributes:
        T: The on-shell matrix for outgoing waves, as (*k, waves, waves). It is −8π t/E.
        jost: A function that has no poles of its own, and vanishes at the poles of T.
    """

    T: Array
    jost: Array


class FullAmplitude(Amplitude):
    """The inverse K matrix of both forces. The user's `waves` describe only the short-range force.

    Attributes:
        short_range: The amplitude that the short-range force would have alone.
        force: The exchange.
    """

    has_exchange = True

    def __init__(
        self, channels: Channels, waves: Waves, form: str, given: Any, exchange: Exchange | PionExchange
    ) -> None:
        self.force = ForceModel(exchange, channels, given or ())
        self.short_range = Amplitude(channels, waves, form, given)  # type: ignore[arg-type]
        super().__init__(self.short_range.channels, waves, INVERSE_K, given)
        self.parameters = list(dict.fromkeys([*self.parameters, *self.force.parameters]))
        self.exchange = exchange

    def __reduce__(self) -> tuple[Any, ...]:
        return FullAmplitude, (
            self.channels,
            self.given_waves,
            self.short_range.form,
            self.parameters,
            self.exchange,
        )

    def coupled_to(self, wave: Wave) -> tuple[Wave, ...]:
        """Return all waves that either force couples to this one, whether the model names them or not."""

        def is_alike(other: Wave) -> bool:
            return other.J == wave.J and (other.l - wave.l) % 2 == 0

        spins = {wave.S} | {
            other.S
            for block in self.blocks
            for other in block
            if any(is_alike(own) and own.S == wave.S for own in block)
        }
        candidates = partial_waves(self.channels, min(int(wave.J + max(spins)), MAX_LMAX))
        return tuple(other for other in candidates if is_alike(other) and other.S in spins)

    def short_inverse(self, rows: tuple[Wave, ...], context: Context, parameters: Parameters) -> Array:
        """Return K⁻¹ of the short-range force as (*energies, n, n), whichever form the user wrote."""
        model = np.moveaxis(self.short_range(rows, context, parameters), (0, 1), (-2, -1))
        if self.short_range.form != K or not rows:
            return model
        is_finite = np.isfinite(model).all(axis=(-2, -1))
        sizes = np.abs(model[is_finite]).max(axis=-1, keepdims=True)
        is_regular = np.zeros(is_finite.shape, bool)
        is_regular[is_finite] = np.linalg.matrix_rank(model[is_finite] / np.where(sizes, sizes, 1)) == len(
            rows
        )
        if is_finite.sum() > 1 and not is_regular.any():
            raise InputError("with an exchange, the K matrix of the short-range force must not be singular")
        inverse = np.full_like(model, np.nan)
        inverse[is_regular] = np.linalg.inv(model[is_regular])
        return inverse

    def solution(
        self,
        waves: tuple[Wave, ...],
        k: Array,
        context: Context,
        parameters: Parameters,
        short: Array | None = None,
    ) -> FullSolution:
        """Solve for coupled waves at complex k. `short` may replace the value of `short_inverse`."""
        own = [number for number, wave in enumerate(waves) if wave in self.waves]
        if short is None:
            short = self.short_inverse(tuple(waves[n] for n in own), context, parameters)
        force = self.force(context, parameters)
        parts = _eliminated(waves, k, force, self.force.crossed)
        integrals = np.stack([loop_integral(wave.l, k, force.cutoff) for wave in waves], axis=-1)[..., own]
        contact = (short + integrals[..., None] * np.eye(len(own))) / (4 * np.pi) + parts.loop[..., own, :][
            ..., own
        ]
        vertex, weight = parts.vertex[..., own], parts.weight[..., None, None]
        whole = parts.on_shell - vertex @ _solved(contact, vertex.swapaxes(-1, -2))
        kernel = np.eye(len(waves)) - np.where(weight == 0, 0, weight * whole)
        return FullSolution(
            _solved(kernel, whole), parts.determinant * np.linalg.det(contact) * np.linalg.det(kernel)
        )

    def k_matrix(
        self, wave: Wave, l: int, context: Context, parameters: Parameters, short: Array | None = None
    ) -> Array:
        """Return K between the waves `coupled_to` this one at real energies, as (*energies, n, n).

        It is accurate for the orbital momenta up to l. It is complex on the cut, and NaN below k² = −μ².
        """
        waves, mu = self.coupled_to(wave), self.force(context, parameters).mu
        k = np.sqrt(context.k2(0) + np.zeros(context.E.shape, complex))
        least = mu * _SMALLEST_TERM ** (1 / (2 * l + 2))
        k = np.where(np.abs(k) < least, least, np.where(k.imag > 0, k + _ABOVE_CUT * mu, k))
        with np.errstate(all="ignore"):
            T = self.solution(waves, np.where(k.imag < mu, k, np.nan), context, parameters, short).T
            R = _solved(np.eye(len(waves)) - 1j * k[..., None, None] / (4 * np.pi) * T, T)
            powers = k[..., None] ** [own.l for own in waves]
            return -R / (4 * np.pi * powers[..., None] * powers[..., None, :])

    def __call__(self, rows: tuple[Wave, ...], context: Context, parameters: Parameters) -> Array:
        """Return the real part of the inverse of the full K between these rows, as (n, n, *energies).

        For a single wave this is 1/K_ii, even if the exchange couples it to others.
        """
        matrix = np.zeros((*context.E.shape, len(rows), len(rows)))
        for waves in dict.fromkeys(map(self.coupled_to, rows)):
            own = np.array([number for number, row in enumerate(rows) if row in waves])
            places = np.array([waves.index(rows[number]) for number in own])
            full = self.k_matrix(rows[own[0]], max(rows[n].l for n in own), context, parameters)
            matrix[..., own[:, None], own] = _solved(
                full[..., places[:, None], places], np.eye(len(own))
            ).real
        return np.moveaxis(matrix, (-2, -1), (0, 1))


def _solved(matrices: Array, right: Array) -> Array:
    """Return matrices⁻¹ × right, which is NaN where a matrix is singular or has no value."""
    with np.errstate(invalid="ignore"):
        is_regular = (np.abs(np.linalg.det(matrices)) > 0)[..., None, None]
    return (
        np.where(
            is_regular, np.linalg.inv(np.where(is_regular, matrices, np.eye(matrices.shape[-1]))), np.nan
        )
        @ right
    )


def _eliminated(waves: tuple[Wave, ...], k: Array, force: Force, crossed: bool) -> Eliminated:
    """Call `eliminated` once for each distinct force. Real momenta go apart, since they are much faster."""
    table = np.stack([np.broadcast_to(x, k.shape).ravel() for x in (*force, k.imag == 0)], axis=1)
    flat, square = k.ravel(), (len(waves), len(waves))
    result = [np.full((k.size, *shape), np.nan, complex) for shape in (square, square, square, (), ())]
    valid = np.flatnonzero(np.isfinite(table).all(axis=1) & np.isfinite(flat))
    ordered = valid[np.lexsort(table[valid].T[::-1])]
    for group in np.split(ordered, 1 + np.flatnonzero(np.diff(table[ordered], axis=0).any(axis=1))):
        for start in range(0, len(group), _MOMENTA_AT_ONCE):
            part = group[start : start + _MOMENTA_AT_ONCE]
            *numbers, is_real = table[part[0]].tolist()
            found = eliminated(waves, flat[part].real if is_real else flat[part], Force(*numbers), crossed)
            for whole, own in zip(result, found, strict=True):
                whole[part] = own
    return Eliminated(*(whole.reshape((*k.shape, *whole.shape[1:])) for whole in result))
