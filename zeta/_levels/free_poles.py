"""The poles of B, which are the free levels, and the narrow gaps that the search leaves around them."""

from typing import NamedTuple

import numpy as np

from littlegroups._numbers import Array

from .._amplitude import K, Parameters
from .._box import free_ecm, momenta_up_to
from .condition import Box, Condition, as_matrices, scaled

# In units of the condition's gap:
_EDGE_MARGIN = 2  # a free level this far outside the window may still have a gap that reaches into it
_CLUSTER = 3  # free levels closer than this share one gap, so that no two gaps touch

# An eigenvalue of B's scaled jump across a gap belongs to the pole if it exceeds both of these.
_SMOOTH_JUMP = 1e-2  # far above what the regular part of B changes by
_ROUNDING_OF_JUMP = 1e-11  # relative to the largest eigenvalue, whose rounding leaks into the others


class Gaps(NamedTuple):
    """The intervals around the free levels in which B is not evaluated, in ascending order.

    Free levels that nearly coincide share one gap.
    """

    starts: Array
    ends: Array

    def outside(self, energies: Array) -> Array:
        """Return a mask of the energies outside all gaps. Below these, as many gaps end as start."""
        return np.searchsorted(self.starts, energies) == np.searchsorted(self.ends, energies)

    def among_cells(self, nodes: Array) -> Array:
        """Return a mask of the cells between neighbouring nodes that are gaps."""
        return np.isin(nodes[:-1], self.starts)


class Shell(NamedTuple):
    """A free level, given by its channel and squared momenta, so that it is valid for any L and masses."""

    channel: int
    squares: Array


def shells_of(condition: Condition, box: Box, emax: float) -> list[Shell]:
    """Return the shells of each channel up to at least emax, with `squares` as [hadron, shell]."""
    return [
        Shell(channel, momenta_up_to(condition.system, channel, box.L, box.masses[channel], emax).squares.T)
        for channel in condition.channels
    ]


def shell_energy(condition: Condition, box: Box, shell: Shell) -> Array:
    return free_ecm(condition.system, shell.squares, box.L, box.masses[shell.channel])


def gaps_in_window(condition: Condition, box: Box, emin: float, emax: float) -> Gaps:
    """Return the gaps around all free levels between emin and emax."""
    gap, margin = condition.gap, _EDGE_MARGIN * condition.gap
    shells = shells_of(condition, box, emax * (1 + 2 * margin))
    poles = np.sort(np.concatenate([[], *(shell_energy(condition, box, own) for own in shells)]))
    poles = poles[(emin * (1 - margin) < poles) & (poles < emax * (1 + margin))]
    first_of_cluster = np.diff(poles, prepend=-np.inf) > _CLUSTER * gap * poles
    last_of_cluster = np.diff(poles, append=np.inf) > _CLUSTER * gap * np.roll(poles, -1)
    return Gaps(starts=poles[first_of_cluster] * (1 - gap), ends=poles[last_of_cluster] * (1 + gap))


def pole_ranks(condition: Condition, box: Box, parameters: Parameters, gaps: Gaps) -> Array:
    """Return the rank of the pole of B in each gap, which is the number of large eigenvalues of its jump.

    If K is singular, only the states that it scatters count.
    """
    count = len(gaps.starts)
    (values,) = condition.box_values(np.concatenate([gaps.starts, gaps.ends]), box)
    sizes = condition.typical_size(gaps.starts, box)
    scaling = sizes**-0.5
    if condition.form == K:
        _, model = condition.finite_model(gaps.starts, box, parameters)
        eigenvalues, axes = condition.k_axes(model, sizes)
        scaling = np.where(eigenvalues[:, None, :] == 0, 0, as_matrices(axes))
    jumps = np.linalg.eigvalsh(scaled(values[:count] - values[count:], scaling))
    largest = jumps[:, -1:]
    return np.count_nonzero(jumps > np.maximum(_SMOOTH_JUMP, _ROUNDING_OF_JUMP * largest), axis=1)


def levels_in_gap(
    condition: Condition, box: Box, parameters: Parameters, start: float, end: float, rank: int, count: int
) -> Array:
    """Return the energies of `count` levels that lie inside one gap.

    They follow from K⁻¹ − B ≈ A + R/(E − centre), where R has the given rank. Levels that this pole does not
    explain are placed at the centre of the gap.
    """
    centre, half_width = (start + end) / 2, (end - start) / 2
    ((below, above),) = condition.box_values(np.array([start, end]), box)
    ecm, model = condition.finite_model(np.array([centre]), box, parameters)
    parts = condition.parts(model, condition.typical_size(ecm, box))
    regular = parts.model - scaled((below + above)[None] / 2, parts.scaling)
    residue = scaled((below - above)[None] * half_width / 2, parts.scaling)
    shifts = -np.linalg.eigvals(np.linalg.pinv(regular[0]) @ residue[0]).real
    of_pole = shifts[np.argsort(np.abs(shifts))][len(shifts) - rank :]
    return centre + np.clip(np.append(of_pole, np.zeros(count))[:count], -half_width, half_width)
