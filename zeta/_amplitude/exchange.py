"""A long-range force as a user describes it: by its own couplings, or as the exchange of a pion."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import MISSING, dataclass, fields
from typing import Any

import numpy as np

from littlegroups._input import InputError, about, shown, unknown

from .._box import Channel, Channels, Force, names_of
from .._sums import finite
from .context import MODEL_UNIT, Context, Parameters
from .entries import Formula

_MOST_RATIO = 10  # of μ to the cutoff, which leaves exp(−100) of the exchange
_STRONGEST = 1e4  # of the couplings in units of μ. A Yukawa force binds at about 20.
_HEAVY_MESONS = [{name + bar, f"{name}star{bar}"} for name in "DB" for bar in ("", "bar")]


@dataclass(frozen=True)
class Exchange:
    """The exchange of one particle between two hadrons, for the argument `exchange` of `levels` and others.

    The hadrons obey (p² + U) ψ = k² ψ, with U = (g0 + g1 q² + g2 (S·q)²) exp(−D/Λ²)/D and D = q² + μ². Here S
    is their total spin. Each number may also be a formula in `mass(NAME)` and `threshold(0)`, and each but μ
    in the parameters. In a fit it may have an error, as in `"-9.0(5)"`.

    Attributes:
        mu: The effective mass μ of the particle. The left-hand cut begins at k² = −μ²/4.
        cutoff: The cutoff Λ of both the exchange and the short-range force. ΛL should be at least 9.
        g0: The coupling of a Yukawa force, which attracts if it is negative.
        g1: The coupling of the term in q².
        g2: The coupling of the term in (S·q)².
        crossed: False if q = p' − p. True if q = p' + p, because the exchange turns each hadron into the
            other.
    """

    mu: float | str
    cutoff: float | str
    g0: float | str = 0
    g1: float | str = 0
    g2: float | str = 0
    crossed: bool = False


@dataclass(frozen=True)
class PionExchange:
    """The exchange of a pion in N N, D Dstar or B Bstar. It can take the place of an `Exchange`.

    The masses must be given by hadron, and must include that of `pi`. Each number may be a formula, or in a
    fit have an error, as in `Exchange`.

    Attributes:
        g: The axial coupling: g_A ≈ 1.27 of the nucleon, or g ≈ 0.57 of the D*.
        f: The pion's decay constant in the unit of the masses, normalised so that it is 92 MeV in nature.
        cutoff: The cutoff Λ.
    """

    g: float | str
    f: float | str
    cutoff: float | str


def exchange_from(texts: Mapping[str, str]) -> Exchange | PionExchange:
    """Return the exchange whose fields have these texts. It is that of a pion if they include g or f."""
    kind = PionExchange if texts.keys() & {"g", "f"} else Exchange
    names = [own.name for own in fields(kind)]
    values: dict[str, Any] = {}
    for name, text in texts.items():
        if name not in names:
            raise unknown("setting of the exchange", name, names)
        values[name] = {"true": True, "false": False}.get(text.lower(), text) if name == "crossed" else text
        with suppress(ValueError):
            values[name] = float(text)
    if missing := [own.name for own in fields(kind) if own.default is MISSING and own.name not in values]:
        raise InputError(f"the exchange needs {' and '.join(missing)}")
    return kind(**values)


def number_fields(exchange: Exchange | PionExchange) -> dict[str, Any]:
    """Return the numbers or formulas of an exchange by name, after checking its type."""
    if not isinstance(exchange, Exchange | PionExchange):
        raise InputError(
            f"the exchange must be a zeta.Exchange or a zeta.PionExchange, not {shown(exchange)}"
        )
    return {own.name: getattr(exchange, own.name) for own in fields(exchange) if own.name != "crossed"}


def _formula(name: str, value: object, given: Collection[str]) -> Formula:
    with about(f"{name} of the exchange"):
        if not isinstance(value, str):
            if np.ndim(number := finite(value, "it")):
                raise InputError(f"it must be one number or a formula, not {shown(value)}")
            value = repr(float(number))
        formula = Formula(value, channel=0, l=0, given=given)
        if formula.uses_energy:
            raise InputError("it must not depend on the energy")
    return formula


def _of_pion(pion: PionExchange, channel: Channel) -> Exchange:
    """Return the exchange of a pion, with formulas for its numbers. docs/theory/exchange.md derives them."""
    first, second = sorted(channel.hadrons, key=lambda hadron: hadron.spin)
    m1, m2 = f"mass({first.name})", f"mass({second.name})"
    strength = f"2*{m1}*{m2}/({m1} + {m2}) * (({pion.g})/(2*({pion.f})))**2"
    if channel.identical and first.name in ("N", "Nbar"):
        g1 = f"{1 if channel.isospin else -3} * {strength}"
        return Exchange("mass(pi)", pion.cutoff, g1=g1, g2=f"-2 * {g1}")
    if {first.name, second.name} in _HEAVY_MESONS:
        g2 = f"{1 if channel.isospin else 3} * {strength}"
        return Exchange(
            f"sqrt(mass(pi)**2 - ({m2} - {m1})**2)", pion.cutoff, g1=f"-{g2}", g2=g2, crossed=True
        )
    raise InputError(
        f"the exchange of a pion is known for N N, D Dstar and B Bstar; for {names_of(channel)}, give its "
        "mass mu and its couplings g0, g1 and g2"
    )


class ForceModel:
    """An exchange in one channel, as a function from the masses and the parameters to its numbers.

    Attributes:
        crossed: As in `Exchange`.
        parameters: The names of the parameters in its formulas.
        is_zero: True if all couplings are the number 0.
    """

    def __init__(self, exchange: Exchange | PionExchange, channels: Channels, given: Collection[str]) -> None:
        channel, *others = channels
        if others or not isinstance(channel, Channel):
            which = "coupled channels" if others else "three hadrons"
            raise InputError(f"an exchange needs one channel of two hadrons, and does not cover {which}")
        formulas = {name: _formula(name, value, given) for name, value in number_fields(exchange).items()}
        if isinstance(exchange, PionExchange):
            exchange = _of_pion(exchange, channel)
            formulas = {name: _formula(name, value, given) for name, value in number_fields(exchange).items()}
        if not isinstance(exchange.crossed, bool | np.bool_):
            raise InputError(f"crossed must be true or false, not {shown(exchange.crossed)}")
        if formulas["mu"].parameters:
            raise InputError(f"mu of the exchange may use masses, but not {formulas['mu'].parameters[0]}")
        self.crossed = bool(exchange.crossed)
        self.parameters = list(dict.fromkeys(name for own in formulas.values() for name in own.parameters))
        self.is_zero = exchange.g0 == exchange.g1 == exchange.g2 == 0
        self._formulas = formulas

    def mu(self, context: Context) -> Any:
        """Return μ, or raise an error if the exchanged particle can be real."""
        with np.errstate(invalid="ignore"), about("mu of the exchange"):
            mu = self._formulas["mu"](context, {})
        if not np.all(mu > 0):
            raise InputError(
                "the exchange needs μ > 0 in every sample. If μ² is not positive, one hadron can decay into "
                "the other, as a Dstar does into D pi, and that needs a condition for three particles"
            )
        return mu

    def __call__(self, context: Context, parameters: Parameters) -> Force:
        """Return the numbers of the force. Only the masses in the context matter."""
        unit = parameters.get(MODEL_UNIT, 1)
        if MODEL_UNIT in parameters:
            context = context._divided_by(unit)
        with np.errstate(all="ignore"):
            others = {name: own(context, parameters) for name, own in self._formulas.items() if name != "mu"}
        force = Force(self.mu(context), **others)
        if np.any(force.cutoff <= 0):
            raise InputError("the cutoff of the exchange must be positive")
        strengths = np.abs(force.g0 / force.mu) + (np.abs(force.g1) + np.abs(force.g2)) * force.mu
        if np.any(force.cutoff < force.mu / _MOST_RATIO) or np.any(strengths > _STRONGEST):
            raise InputError(
                "the cutoff of the exchange is far below μ, or its couplings are huge; are all its numbers, "
                "such as f, in the unit of the masses? `unit=` does not convert them"
            )
        return force.divided_by(1 / unit)
