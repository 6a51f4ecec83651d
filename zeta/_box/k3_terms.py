"""The terms of the three-particle K matrix, written as K3 = V C Vᵀ with a small matrix C.

The first column of V is the constant 1. The anisotropic terms add the components of a Lorentz tensor: of
T = Σ p p/M² for three identical hadrons, or of p/M of the hadron that differs from the other two. Here M is
the sum of the masses. docs/models.md defines the terms.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from littlegroups import Irrep
from littlegroups._numbers import Array
from littlegroups._projection import intertwiners

from .channels import ThreeBodyChannel
from .real_harmonics import real_matrices
from .three_body_flavours import symmetric_states

K3, K3A, K3B, K3E = K3_TERMS = "K3", "K3A", "K3B", "K3E"
_METRIC = np.diag([1.0, -1, -1, -1])


def k3_terms_of(channel: ThreeBodyChannel) -> tuple[str, ...]:
    """Return the terms that exist for these hadrons at their isospin."""
    if symmetric_states(channel) != 1:
        return ()
    if channel.isospin < sum(hadron.isospin for hadron in channel.hadrons) or not channel.alike:
        return (K3,)
    return (K3, K3A, K3B) if len(channel.alike) == 3 else (K3, K3B, K3E)


def tensor_rank(channel: ThreeBodyChannel, terms: Sequence[str]) -> int:
    """Return the rank of the tensor in V for these terms. It is 0 if they are isotropic."""
    return 0 if set(terms) <= {K3} else len(channel.alike) - 1


@lru_cache(maxsize=512)
def projected_columns(irrep: Irrep, parity: int, rank: int) -> Array:
    """Return the combinations of V's columns that transform as an irrep, as [occurrence, row, column]."""
    from scipy.linalg import block_diag

    action = []
    for element in irrep.group.elements:
        tensor = block_diag(1, element.matrix)
        if rank == 2:  # T is symmetric.
            tensor = np.kron(tensor, tensor).reshape(16, 4, 4)
            tensor = (tensor + tensor.swapaxes(1, 2)).reshape(16, 16) / 2
        action.append(
            (parity if element.inversion else 1) * (block_diag(1, tensor) if rank else np.ones((1, 1)))
        )
    return intertwiners(real_matrices(irrep) + 0j, np.array(action, complex))[0].real


def k3_matrix(
    channel: ThreeBodyChannel, values: Mapping[str, Array], ecm: Array, momentum: Array, masses: Sequence[Any]
) -> Array:
    """Return C as (*energies, columns, columns), for the values of some terms and the total momentum."""
    rank, zero = tensor_rank(channel, list(values)), np.zeros(ecm.shape)
    isotropic, a, b, e = (values.get(term, zero) for term in K3_TERMS)
    if not rank:
        return isotropic[..., None, None]
    total = sum(masses) + zero
    s, like = (ecm / total) ** 2, (masses[channel.alike[0]] / total) ** 2  # Both are in units of M².
    spatial = momentum / total[..., None]
    lowered = np.concatenate([np.sqrt(s + (spatial**2).sum(axis=-1))[..., None], -spatial], axis=-1)  # P_μ/M
    matrix = np.zeros((*ecm.shape, 1 + 4**rank, 1 + 4**rank))
    if rank == 2:
        constant = (
            -2 * a * (s - 3 * like) * (s + 9 * like) + b * like * (36 * like - 8 * s) - (a + b) * (s - 1) ** 2
        )
        edge = 4 * a[..., None] * (lowered[..., None] * lowered[..., None, :]).reshape(*ecm.shape, 16)
        matrix[..., 1:, 1:] = 4 * b[..., None, None] * np.kron(_METRIC, _METRIC)
    else:
        odd = (1 - 2 * np.sqrt(like)) ** 2
        constant = 2 * b * (s + odd - 4 * like) + 2 * e * odd
        edge = -2 * b[..., None] * lowered
        matrix[..., 1:, 1:] = -2 * e[..., None, None] * _METRIC
    matrix[..., 0, 0] = isotropic + constant
    matrix[..., 0, 1:] = matrix[..., 1:, 0] = edge
    return matrix
