"""The poles that a pair among three hadrons has below its threshold: bound states, and ghosts."""

from typing import Any, NamedTuple

import numpy as np

from littlegroups._numbers import Array

from .._box import LEAST_Z, PairWave, z_range
from .._sums import momentum_squared
from .amplitude import K
from .context import ModelInputs
from .three_body import ThreeBodyModel

_SHARES = np.sin(np.linspace(0, np.pi / 2, 200)) ** 2  # of the range below threshold; dense at both ends
_PRECISION = 1e-15


class PairPole(NamedTuple):
    """A pole of a pair's amplitude on the physical sheet. A ghost has a residue of the wrong sign."""

    energy: float
    is_ghost: bool


def inverse_k(model: ThreeBodyModel, wave: PairWave, energy: Any, inputs: ModelInputs) -> Array:
    """Return q^(2l+1) cot δ of a pair, whichever form the user wrote."""
    value = model.of_pair(wave, np.asarray(energy), inputs.masses[0], inputs.others, inputs.parameters)
    with np.errstate(divide="ignore"):
        return 1 / value if model.form == K else value


def pair_poles(model: ThreeBodyModel, wave: PairWave, inputs: ModelInputs) -> list[PairPole]:
    """Return the poles of one wave between its threshold and the energy at which the cutoff vanishes."""
    from scipy.optimize import brentq

    m1, m2 = model.choices[wave.choice].masses(inputs.masses[0])

    def denominator(energy: Any) -> Array:
        k2 = np.minimum(momentum_squared(energy, m1, m2), 0)
        return inverse_k(model, wave, energy, inputs) + k2**wave.l * np.sqrt(-k2)

    start, width = z_range(m1, m2)
    energies = np.sqrt(start + width * (LEAST_Z + (1 - LEAST_Z) * _SHARES))
    values, found = denominator(energies), []
    sizes = np.concatenate([[np.inf], np.abs(values), [np.inf]])
    # Towards a pole of cot δ, the values grow from both sides.
    is_pole = (sizes[1:-2] > sizes[:-3]) & (sizes[2:-1] > sizes[3:])
    for n in np.flatnonzero((values[:-1] * values[1:] < 0) & ~is_pole):
        energy = brentq(denominator, energies[n], energies[n + 1], xtol=_PRECISION * (m1 + m2), disp=False)
        if abs(denominator(energy)) < sizes[n + 1 : n + 3].min():
            found.append(PairPole(energy, is_ghost=values[n] < 0))
    return found
