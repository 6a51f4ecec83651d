"""The force from the exchange of one particle, and the form factors of the short-range force beside it.

One channel obeys (p² + U) ψ = k² ψ. The exchange is U = (g0 + g1 q² + g2 (S·q)²) exp(−D/Λ²)/D, with
D = q² + μ². The short-range force in a wave has the form factor p^l exp((k² − p²)/Λ²).
docs/theory/exchange.md explains both.
"""

import math
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from littlegroups._numbers import Array

from .._sums import solid_harmonic


class Force(NamedTuple):
    """The numbers of an exchange, named as in `Exchange`. Each may be an array over the samples."""

    mu: Any
    cutoff: Any
    g0: Any
    g1: Any
    g2: Any

    def divided_by(self, unit: Any) -> "Force":
        """Return the force in another unit of energy, whose size in the present unit is `unit`."""
        return Force(self.mu / unit, self.cutoff / unit, self.g0 / unit, self.g1 * unit, self.g2 * unit)


@cache
def spin_matrices(S: Fraction) -> Array:
    """Return S_x, S_y and S_z on the states σ = S … −S."""
    m = float(S) - np.arange(int(2 * S) + 1)
    raising = np.diag(np.sqrt(float(S * (S + 1)) - m[1:] * (m[1:] + 1)), 1)
    return np.array([(raising + raising.T) / 2, (raising - raising.T) / 2j, np.diag(m)])


def harmonics(l: int, points: Array) -> Array:
    """Return √(4π) r^l Y_lm at (n, 3) points, as (n, 2l+1) with m = l … −l."""
    upper = [solid_harmonic(l, m, points) for m in range(l + 1)]
    return np.transpose([*upper[::-1], *((-1) ** m * upper[m].conj() for m in range(1, l + 1))])


def loop_integral(l: int, k: Array, cutoff: Any) -> Array:
    """Return I_l, the principal value of (2/π) ∫ dp p² f(p)²/(p² − k²) for the form factor f.

    It is an entire function of k². With it, the short-range force alone has exactly the user's K matrix.
    """
    from scipy.special import erfi

    beta = 2 / cutoff**2
    gaussian = np.exp(beta * k * k)
    value = gaussian / np.sqrt(np.pi * beta) - k * erfi(np.sqrt(beta) * k)
    for n in range(1, l + 1):
        value = k * k * value + gaussian * math.gamma(n + 0.5) / (np.pi * beta ** (n + 0.5))
    return value
