"""The scattering amplitude t between coupled waves, computed from K or from K⁻¹.

The reduced amplitude is A = (K⁻¹ − i k^(2l+1))⁻¹, and t = (E/2) k^l A k^l'. For a single wave this gives t =
1/(ρ (cot δ − i)), with ρ = 2k/E.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._numbers import Array

from .._box import Wave
from .amplitude import Amplitude, K
from .context import ModelInputs

_NEARLY_SINGULAR = 1e-30  # stands for a determinant that is exactly 0, so that a pole is huge and not NaN
_AT_THRESHOLD = 1e-14  # relative: just above it, since a model may be 0/0 at k = 0
_OFF_POLE = 1e-10  # relative; closer to a pole term, its rank is lost in rounding


def reduced_amplitude(form: str, model: Array, waves: Sequence[Wave], momenta: Sequence[Array]) -> Array:
    """Return A as (n, n, ...), from the model in that shape and the k of each channel. K may be singular."""
    shape = model.shape[2:]
    powers = np.array([np.broadcast_to(momenta[wave.channel] ** (2 * wave.l + 1), shape) for wave in waves])
    unit = np.eye(len(waves)).reshape(len(waves), len(waves), *[1] * len(shape))
    if form == K:
        return np.einsum("ij...,jk...->ik...", _inverse(unit - 1j * model * powers), model)
    return _inverse(model - 1j * unit * powers)


def _inverse(matrices: Array) -> Array:
    """Invert (n, n, ...) matrices. For one or two rows, Cramer's rule is many times faster than LAPACK."""
    if len(matrices) == 1:
        return 1 / np.where(matrices == 0, _NEARLY_SINGULAR**2, matrices)
    if len(matrices) == 2:
        (a, b), (c, d) = matrices
        determinant = a * d - b * c
        return np.array([[d, -b], [-c, a]]) / np.where(determinant == 0, _NEARLY_SINGULAR**2, determinant)
    stack = np.moveaxis(matrices, (0, 1), (-2, -1)).copy()
    singular = np.linalg.slogdet(stack).sign == 0
    diagonal = np.arange(len(matrices))
    nudge = np.abs(stack[singular]) * np.finfo(float).eps + _NEARLY_SINGULAR
    stack[singular] += nudge * (diagonal[:, None] == diagonal) * (1 + 1j * diagonal)
    return np.moveaxis(np.linalg.inv(stack), (-2, -1), (0, 1))


class Scattering(NamedTuple):
    """The amplitude of one block of coupled waves at real energies.

    Attributes:
        waves: The n waves of the block.
        T: The matrix √ρ_i t_ij √ρ_j, as (..., n, n). It is 0 for a closed channel, and NaN where the model
            has no value.
        is_open: True where the channel of a wave is open, as (..., n).
    """

    waves: tuple[Wave, ...]
    T: Array
    is_open: Array

    @property
    def S(self) -> Array:
        """The S matrix, which is unitary and symmetric and has η exp(2iδ) on its diagonal."""
        return np.eye(len(self.waves)) + 2j * self.T


def scattering(amplitude: Amplitude, ecm: Any, inputs: ModelInputs) -> list[Scattering]:
    """Return the amplitude of every block of coupled waves.

    The energies broadcast against the inputs, so energies of shape (energies, 1) give (energies, samples).
    """
    ecm = np.asarray(ecm, float) + np.zeros(inputs.shape)
    with np.errstate(all="ignore"):
        return [_block(amplitude, waves, ecm, inputs) for waves in amplitude.blocks]


def _block(amplitude: Amplitude, waves: tuple[Wave, ...], ecm: Array, inputs: ModelInputs) -> Scattering:
    context = amplitude.context(ecm, inputs.masses, inputs.others)
    model = amplitude(waves, context, inputs.parameters)
    on_pole = ~np.isfinite(model).all(axis=(0, 1))
    if on_pole.any():
        context = amplitude.context(ecm * (1 + _OFF_POLE * on_pole), inputs.masses, inputs.others)
        model = amplitude(waves, context, inputs.parameters)
    momenta = [context.k(channel) for channel in range(len(inputs.masses))]
    is_open = np.array([ecm > context.threshold(wave.channel) for wave in waves])
    roots = is_open * np.array([np.abs(momenta[wave.channel]) ** (wave.l + 0.5) for wave in waves])
    T = roots[:, None] * reduced_amplitude(amplitude.form, model, waves, momenta) * roots
    T = np.where(is_open[:, None] & is_open, T, 0)
    return Scattering(waves, np.moveaxis(T, (0, 1), (-2, -1)), np.moveaxis(is_open, 0, -1))


def scattering_length(amplitude: Amplitude, wave: Wave, inputs: ModelInputs) -> Array:
    """Return the limit of e^(iδ) sin δ / k^(2l+1) at the wave's threshold, for each sample of the inputs.

    For an uncoupled S wave this is the a in k cot δ = 1/a + ... . It is complex if another channel is open.
    """
    (waves,) = (block for block in amplitude.blocks if wave in block)
    ecm = np.broadcast_to(sum(inputs.masses[wave.channel]) * (1 + _AT_THRESHOLD), inputs.shape)
    context = amplitude.context(ecm, inputs.masses, inputs.others)
    momenta = [
        0 * ecm if channel == wave.channel else context.k(channel) for channel in range(len(inputs.masses))
    ]
    row = waves.index(wave)
    with np.errstate(all="ignore"):
        model = amplitude(waves, context, inputs.parameters)
        return reduced_amplitude(amplitude.form, model, waves, momenta)[row, row]
