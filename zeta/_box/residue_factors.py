"""The norm of a level's state, and the factors that relate the state to those in infinite volume.

A level has the null vector v of K⁻¹ − B. docs/theory/form-factors.md derives both formulas.
"""

from typing import Any

import numpy as np

from littlegroups._numbers import Array


def level_norms(vectors: Array, slope: Array, elab: Any) -> Array:
    """Return 8πW v†(B' − (K⁻¹)')v between (..., n, count) vectors v. `slope` is B' − (K⁻¹)', by ecm."""
    return 8 * np.pi * np.asarray(elab)[..., None, None] * (vectors.conj().swapaxes(-1, -2) @ slope @ vectors)


def amplitude_factors(vector: Array, box_values: Array, k: Array, l: Array) -> Array:
    """Return r = v†(B − i k^(2l+1)) k^(−l) as (..., n), where k and l are those of each row."""
    return np.einsum("...i,...ij->...j", vector.conj(), box_values) / k**l - 1j * vector.conj() * k ** (l + 1)
