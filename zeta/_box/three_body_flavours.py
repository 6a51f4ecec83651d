"""The isospin of three hadrons: the overlaps between their divisions into a spectator and a pair."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import permutations

import numpy as np

from littlegroups._groups import clebsch
from littlegroups._numbers import Array

from .channels import SpectatorChoice, ThreeBodyChannel


def _state(channel: ThreeBodyChannel, choice: SpectatorChoice) -> Array:
    """Return the state with the highest I_z, as [spectator, first of the pair, second of the pair]."""
    first, second, isospin = choice.pair[:3]
    spectator: Fraction = channel.hadrons[choice.spectator].isospin
    pair = clebsch(first.isospin, second.isospin, isospin, False).real
    return np.einsum("jkp,ps->sjk", pair, clebsch(isospin, spectator, channel.isospin, False).real[:, :, 0])


def _by_position(channel: ThreeBodyChannel, choice: SpectatorChoice) -> Array:
    """Return `_state` with its axes in the order of the channel's hadrons."""
    return _state(channel, choice).transpose(np.argsort([choice.spectator, *choice.members]))


def like_orders(channel: ThreeBodyChannel) -> list[tuple[int, ...]]:
    """Return the permutations of the hadrons that exchange only identical ones."""
    names = [hadron.name for hadron in channel.hadrons]
    return [order for order in permutations(range(3)) if [names[k] for k in order] == names]


def _basis(channel: ThreeBodyChannel) -> list[Array]:
    """Return an orthonormal basis of the states of the total isospin."""
    choices = channel.spectator_choices
    return [_by_position(channel, own) for own in choices if own.spectator == choices[0].spectator]


def flavour_trace(channel: ThreeBodyChannel, order: Sequence[int]) -> float:
    """Return the trace of one of the `like_orders` on the states of the total isospin."""
    return sum(float((state * state.transpose(order)).sum()) for state in _basis(channel))


def place_in_pair(channel: ThreeBodyChannel, choice: SpectatorChoice, other: SpectatorChoice) -> int | None:
    """Return 0 or 1 for the first member of one choice's pair that can be the other's spectator, or None."""
    names = [hadron.name for hadron in choice.pair.hadrons]
    name = channel.hadrons[other.spectator].name
    return names.index(name) if name in names else None


def _symmetry_factor(choice: SpectatorChoice) -> float:
    return 2**0.5 if choice.pair.identical else 1


@lru_cache(maxsize=64)
def exchange_factors(channel: ThreeBodyChannel) -> Array:
    """Return η η' R, the factor of G between each two of the channel's `spectator_choices`."""
    choices = channel.spectator_choices
    factors = np.zeros((len(choices),) * 2)
    for a, b in np.ndindex(factors.shape):
        left, right = choices[a], choices[b]
        places = place_in_pair(channel, left, right), place_in_pair(channel, right, left)
        if None not in places:  # x and y are the two spectators, and b is the exchanged hadron.
            indices = f"{'xby' if places[0] else 'xyb'},{'ybx' if places[1] else 'yxb'}"
            overlap = np.einsum(indices, _state(channel, left), _state(channel, right))
            factors[a, b] = _symmetry_factor(left) * _symmetry_factor(right) * overlap
    return factors


def symmetric_states(channel: ThreeBodyChannel) -> int:
    """Return the number of states of the total isospin that are symmetric in the identical hadrons."""
    return round(np.mean([flavour_trace(channel, order) for order in like_orders(channel)]))


@lru_cache(maxsize=64)
def k3_factors(channel: ThreeBodyChannel) -> Array:
    """Return the overlap of each choice with the one symmetric state, over η. K3 acts on that state."""
    candidates = [sum(state.transpose(order) for order in like_orders(channel)) for state in _basis(channel)]
    symmetric = max(candidates, key=np.linalg.norm)
    overlaps = [
        (_by_position(channel, own) * symmetric).sum() / _symmetry_factor(own)
        for own in channel.spectator_choices
    ]
    return np.array(overlaps) / np.linalg.norm(symmetric)
