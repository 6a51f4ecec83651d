"""A model of three hadrons: the S-wave amplitude of each pair, and an isotropic three-body K matrix K3."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from littlegroups._input import InputError, shown
from littlegroups._numbers import Array

from .._box import SpectatorChoice, ThreeBodyChannel, masses_by_hadron
from .amplitude import Amplitude, Model, entry_value
from .context import MODEL_UNIT, Context, Parameters
from .entries import Waves, parse_entry

K3 = "K3"


class ThreeBodyModel(Model):
    """The model of three hadrons. Its arguments are those of `Amplitude`, and `form` applies to the pairs.

    Attributes:
        channel: The three hadrons.
        pairs: The amplitude of the pair, for each choice of the spectator.
        has_k3: True if the user gave K3.
    """

    title = "K3 or a pair's wave, which is needed below the pair's threshold too,"

    def __init__(self, channel: ThreeBodyChannel, waves: Waves, form: str, given: Any = ()) -> None:
        self.channel = channel
        self.channels = (channel,)
        self.form = form
        self._given = dict(waves)
        given = list(given) if isinstance(given, Collection) else []
        values = _by_key(channel, waves)
        self.pairs = [
            Amplitude([choice.pair], {"S": values[_key(choice)]}, form, given)
            for choice in channel.spectator_choices
        ]
        self.has_k3 = K3 in values
        try:
            self._k3 = parse_entry("S", values.get(K3, 0), given)
        except InputError as error:
            raise InputError(str(error).replace("the wave S", K3)) from None
        by_key = {
            _key(choice): pair.parameters
            for choice, pair in zip(channel.spectator_choices, self.pairs, strict=True)
        }
        by_key[K3] = self._k3.parameters
        self.parameters = list(dict.fromkeys(name for key in values for name in by_key[key]))

    def of_pair(
        self,
        choice: int,
        energy: Array,
        masses: Sequence[Any],
        others: Mapping[str, Any],
        parameters: Parameters,
    ) -> Array:
        """Return K⁻¹ or K of one pair at the pair's own energies. `masses` are those of all three hadrons."""
        pair = self.pairs[choice]
        own = self.channel.spectator_choices[choice].masses(masses)
        return pair(
            pair.waves,
            pair.context(energy, [own], {**others, **masses_by_hadron(self.channel, masses)}),
            parameters,
        )[0, 0]

    def k3(
        self, ecm: Array, masses: Sequence[Any], others: Mapping[str, Any], parameters: Parameters
    ) -> Array:
        """Return K3 at the energies of all three hadrons."""
        value = entry_value(self._k3, Context([self.channel], ecm, [masses], others), parameters, K3)
        return np.broadcast_to(value / parameters.get(MODEL_UNIT, 1) ** 2, ecm.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return ThreeBodyModel, (self.channel, self._given, self.form, self.parameters)


def _key(choice: SpectatorChoice) -> str:
    return f"S@{choice.pair.first.name}+{choice.pair.second.name}"


def _by_key(channel: ThreeBodyChannel, waves: Waves) -> dict[str, Any]:
    """Return the entries in the user's order, with one spelling of the key for each pair."""
    keys = [_key(choice) for choice in channel.spectator_choices]
    spellings = {K3: K3} | {key: key for key in keys}
    spellings |= {
        f"S@{choice.pair.second.name}+{choice.pair.first.name}": _key(choice)
        for choice in channel.spectator_choices
    }
    if len(keys) == 1:
        spellings["S"] = keys[0]
    choices = f"{' and '.join(keys) if len(keys) > 1 else 'S'}, and {K3} if you wish"
    values = {}
    for name, value in waves.items():
        wave, at, pair = "".join(str(name).split()).partition("@")
        key = spellings.get(wave.upper() + at + pair)
        if key is None:
            raise InputError(
                f"{shown(name)} is no wave of {channel}: its pairs interact in the S wave alone; "
                f"give {choices}"
            )
        if key in values:
            raise InputError(f"the entry for {key} is given twice")
        values[key] = value
    if missing := [key for key in keys if key not in values]:
        raise InputError(f"the wave {missing[0]} of {channel} is missing; give {choices}")
    return values
