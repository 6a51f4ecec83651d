"""A model of three hadrons: the amplitude of each pair, and the terms of the three-body K matrix K3."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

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

_KEY = re.compile(r"(?P<wave>\w+)(?:@(?P<first>[^+:]+)\+(?P<second>[^+:]+))?(?::(?P<isospin>[\d/]+))?")


class ThreeBodyModel(Model):
    """The model of three hadrons. Its arguments are those of `Amplitude`, and `form` applies to the pairs.

    Attributes:
        channel: The three hadrons.
        pairs: The amplitude of the pair, for each of the channel's `spectator_choices`. A free pair has one
            without waves.
        waves: The waves in which the pairs interact.
        terms: The terms of K3 that the user gave.
    """

    title = "K3 or a pair's wave, which is needed below the pair's threshold too,"

    def __init__(self, channel: ThreeBodyChannel, waves: Waves, form: str, given: Any = ()) -> None:
        self.channel = channel
        self.channels = (channel,)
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
            for number, choice in enumerate(channel.spectator_choices)
        ]
        self._rows = {
            own: tuple(x for x in self.pairs[own.choice].waves if x.l == own.l) for own in self.waves
        }
        entries = {}
        for key, value in values.items():
            try:
                entries[key] = parse_entry("S", value, given)
            except InputError as error:
                raise InputError(str(error).replace("the wave S", str(key))) from None
        self.terms = tuple(term for term in K3_TERMS if term in values)
        self._k3 = {term: entries[term] for term in self.terms}
        self.parameters = list(dict.fromkeys(name for entry in entries.values() for name in entry.parameters))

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
        own = self.channel.spectator_choices[wave.choice].masses(masses)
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
        return _key(self.channel, wave)

    def __reduce__(self) -> tuple[Any, ...]:
        return ThreeBodyModel, (self.channel, self._given, self.form, self.parameters)


def _letter(wave: PairWave) -> str:
    return "SPD"[wave.l]


def _key(channel: ThreeBodyChannel, wave: PairWave) -> str:
    """Return a key such as P@pi+K:1/2. It has the isospin only if the pair can have several."""
    choice = channel.spectator_choices[wave.choice]
    is_alone = [own.spectator for own in channel.spectator_choices].count(choice.spectator) == 1
    isospin = "" if is_alone else f":{choice.pair.isospin}"
    return f"{_letter(wave)}@{choice.pair.first.name}+{choice.pair.second.name}{isospin}"


def _is_named(channel: ThreeBodyChannel, wave: PairWave, key: re.Match[str]) -> bool:
    pair = channel.spectator_choices[wave.choice].pair
    names = sorted(hadron.name for hadron in pair.hadrons)
    has_names = key["first"] is None or sorted([key["first"], key["second"]]) == names
    return key["wave"].upper() == _letter(wave) and has_names and key["isospin"] in (None, str(pair.isospin))


def _by_key(channel: ThreeBodyChannel, waves: Waves) -> dict[PairWave | str, Any]:
    """Return the entries in the user's order, by the wave of a pair or by the term of K3."""
    choices, terms = channel.spectator_choices, k3_terms_of(channel)
    possible = [
        PairWave(number, wave.l)
        for number, choice in enumerate(choices)
        for wave in partial_waves([choice.pair], MAX_PAIR_L)
    ]
    what = f"{channel} at isospin {channel.isospin}"
    offer = f"there are {', '.join([*(_key(channel, own) for own in possible), *terms])}"
    values: dict[PairWave | str, Any] = {}
    for name, value in waves.items():
        text = "".join(str(name).split())
        key = _KEY.fullmatch(text)
        matches = [own for own in possible if key and _is_named(channel, own, key)]
        if text.upper() in K3_TERMS and text.upper() not in terms:
            raise InputError(f"{what} has no term {text.upper()} here; {offer}")
        if len(matches) > 1:
            raise InputError(
                f"{shown(name)} is ambiguous; write {' or '.join(_key(channel, own) for own in matches)}"
            )
        if not matches and text.upper() not in terms:
            raise InputError(f"{shown(name)} is no wave of {what}; {offer}")
        own = matches[0] if matches else text.upper()
        if own in values:
            raise InputError(
                f"the entry for {_key(channel, own) if isinstance(own, PairWave) else own} is given twice"
            )
        values[own] = value
    if channel.isospin == sum(hadron.isospin for hadron in channel.hadrons):  # Every pair then has an S wave.
        given = {own.choice for own in values if isinstance(own, PairWave)}
        if missing := [number for number in range(len(choices)) if number not in given]:
            raise InputError(
                f"the wave {_key(channel, PairWave(missing[0], 0))} of {channel} is missing; {offer}"
            )
    return values
