"""A model of three hadrons: the amplitude of each pair, and the terms of the three-body K matrix K3."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, shown
from littlegroups._numbers import Array

from .._box import (
    K3_TERMS,
    MAX_PAIR_L,
    PairWave,
    ThreeBodyChannel,
    k3_terms_of,
    masses_by_hadron,
    partial_waves,
)
from .amplitude import Amplitude, Model, entry_value
from .context import MODEL_UNIT, Context, Parameters
from .entries import Waves, parse_entry


class ThreeBodyModel(Model):
    """The model of three hadrons. Its arguments are those of `Amplitude`, and `form` applies to the pairs.

    Attributes:
        channel: The three hadrons.
        choices: The channel's `spectator_choices`.
        pairs: The amplitude of the pair, for each choice. A free pair has one without waves.
        waves: The waves in which the pairs interact.
        terms: The terms of K3 that the user gave.
    """

    title = "K3 or a pair's wave, which is needed below the pair's threshold too,"

    def __init__(self, channel: ThreeBodyChannel, waves: Waves, form: str, given: Any = ()) -> None:
        self.channel = channel
        self.channels = (channel,)
        self.choices = channel.spectator_choices
        self.form = form
        self._given = dict(waves)
        given = list(given) if isinstance(given, Collection) else []
        values = _by_key(channel, waves)
        self.waves = tuple(sorted(key for key in values if isinstance(key, PairWave)))
        self.pairs = [
            Amplitude(
                [choice.pair],
                {_letter(own): values[own] for own in self.waves if own.choice == number},
                form,
                given,
            )
            for number, choice in enumerate(self.choices)
        ]
        self._rows = {
            own: tuple(x for x in self.pairs[own.choice].waves if x.l == own.l) for own in self.waves
        }
        self.terms = tuple(term for term in K3_TERMS if term in values)
        self._k3 = {}
        for term in self.terms:
            try:
                self._k3[term] = parse_entry("S", values[term], given)
            except InputError as error:
                raise InputError(str(error).replace("the wave S", term)) from None
        of_pairs = (entry for pair in self.pairs for entry in pair.entries)
        entries = dict(zip([*self.waves, *self.terms], [*of_pairs, *self._k3.values()], strict=True))
        self.parameters = list(dict.fromkeys(name for key in values for name in entries[key].parameters))

    def of_pair(
        self,
        wave: PairWave,
        energy: Array,
        masses: Sequence[Any],
        others: Mapping[str, Any],
        parameters: Parameters,
    ) -> Array:
        """Return K⁻¹ or K of one wave at the pair's own energies. `masses` are those of all three hadrons."""
        pair = self.pairs[wave.choice]
        own = self.choices[wave.choice].masses(masses)
        context = pair.context(energy, [own], {**others, **masses_by_hadron(self.channel, masses)})
        return pair(self._rows[wave], context, parameters)[0, 0]

    def k3(
        self, ecm: Array, masses: Sequence[Any], others: Mapping[str, Any], parameters: Parameters
    ) -> dict[str, Array]:
        """Return the coefficient of each of the `terms` at the energies of all three hadrons."""
        context, unit = Context([self.channel], ecm, [masses], others), parameters.get(MODEL_UNIT, 1)
        return {
            term: np.broadcast_to(entry_value(entry, context, parameters, term) / unit**2, ecm.shape)
            for term, entry in self._k3.items()
        }

    def name_of(self, wave: PairWave) -> str:
        """Return the full key of a wave."""
        return _keys_of(self.channel).names[wave]

    def __reduce__(self) -> tuple[Any, ...]:
        return ThreeBodyModel, (self.channel, self._given, self.form, self.parameters)


def _letter(wave: PairWave) -> str:
    return "SPD"[wave.l]


class _Keys(NamedTuple):
    """The keys that a model of some hadrons may have.

    Attributes:
        names: The name of each wave, such as P@pi+K:1/2. It has the isospin only if the pair can have
            several.
        waves: The waves that each spelling of a key can mean. A key may leave out the pair and the isospin.
        terms: The terms of K3.
    """

    names: dict[PairWave, str]
    waves: dict[str, list[PairWave]]
    terms: tuple[str, ...]


@lru_cache(maxsize=64)
def _keys_of(channel: ThreeBodyChannel) -> _Keys:
    choices, keys = channel.spectator_choices, _Keys({}, {}, k3_terms_of(channel))
    for number, (spectator, _, pair) in enumerate(choices):
        pairs = [f"@{pair.first.name}+{pair.second.name}", f"@{pair.second.name}+{pair.first.name}", ""]
        isospins = [f":{pair.isospin}", ""]
        is_alone = [own.spectator for own in choices].count(spectator) == 1
        for wave in (PairWave(number, own.l) for own in partial_waves([pair], MAX_PAIR_L)):
            keys.names[wave] = _letter(wave) + pairs[0] + isospins[is_alone]
            for hadrons, isospin in itertools.product(set(pairs), isospins):
                keys.waves.setdefault(_letter(wave) + hadrons + isospin, []).append(wave)
    return keys


def _by_key(channel: ThreeBodyChannel, waves: Waves) -> dict[PairWave | str, Any]:
    """Return the entries in the user's order, by the wave of a pair or by the term of K3."""
    keys, what = _keys_of(channel), f"{channel} at isospin {channel.isospin}"
    offer = f"the model may contain {', '.join([*keys.names.values(), *keys.terms])}"
    values: dict[PairWave | str, Any] = {}
    for name, value in waves.items():
        head, at, tail = "".join(str(name).split()).partition("@")
        key = head.upper() + at + tail
        matches = keys.waves.get(key, [])
        if key in K3_TERMS and key not in keys.terms:
            raise InputError(f"{what} has no term {key}; {offer}")
        if len(matches) > 1:
            raise InputError(
                f"{shown(name)} is ambiguous; write {' or '.join(keys.names[own] for own in matches)}"
            )
        if not matches and key not in keys.terms:
            raise InputError(f"{shown(name)} is no wave of {what}; {offer}")
        if (own := matches[0] if matches else key) in values:
            raise InputError(f"the entry for {keys.names[matches[0]] if matches else key} is given twice")
        values[own] = value
    if channel.isospin == sum(hadron.isospin for hadron in channel.hadrons):  # Every pair then has an S wave.
        given = {own.choice for own in values if isinstance(own, PairWave)}
        if missing := [name for wave, name in keys.names.items() if wave.choice not in given]:
            raise InputError(f"the wave {missing[0]} of {channel} is missing; {offer}")
    return values
