"""What an exchange adds to a fit: couplings with errors, and a second fit at another cutoff."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace

from littlegroups._input import InputError
from littlegroups._statistics import IndependentValue

from .._amplitude import Exchange, PionExchange, number_fields
from .._levels import ExchangeProblem
from .._spectra import stated_number
from .result import Fit, observables
from .variables import StatedValues

_FACTOR = 1.2  # A higher cutoff keeps the effects of the volume small, and the time grows as its ninth power.


def with_errors_as_fixed(
    exchange: Exchange | PionExchange, fix: StatedValues, taken: Collection[str]
) -> tuple[Exchange | PionExchange, StatedValues]:
    """Turn each number of the exchange that has an error into a fixed value with the name of its field."""
    uncertain = {}
    for name, value in number_fields(exchange).items():
        with suppress(InputError):  # It is a formula.
            if isinstance(stated_number(value, name), IndependentValue):
                uncertain[name] = value
    if "mu" in uncertain:
        raise InputError("for a mu with an error, give the error to a mass, and write mu as mass(NAME)")
    if clashes := [name for name in uncertain if name in fix or name in taken]:
        raise InputError(f"{clashes[0]} of the exchange has an error, so no parameter may have that name")
    return replace(exchange, **{name: name for name in uncertain}), {**fix, **uncertain}  # type: ignore[arg-type]


def with_other_cutoff(result: Fit, problem: ExchangeProblem, refit: Callable[[ExchangeProblem], Fit]) -> Fit:
    """Return the result with its `other_cutoff`, or with a warning if that fit fails."""
    try:
        other = refit(problem.with_cutoff_times(_FACTOR))
    except InputError as error:
        warning = (
            f"the dependence on the cutoff is unknown, since the fit at {_FACTOR} times it failed: {error}"
        )
        return replace(result, warnings=[*result.warnings, warning])
    partners = []
    for pole in result.poles:
        alike = [own for own in other.poles if (own.ensemble, own.waves) == (pole.ensemble, pole.waves)]
        lost = pole._replace(far=True)
        partners.append(min(alike, key=lambda own: abs(own.ecm - pole.ecm), default=lost))
    values = {name: own.value for name, own in observables(replace(other, poles=partners)).items()}
    values = dict.fromkeys(observables(result), float("nan")) | values
    values |= {
        name: other.parameters[name].value
        for name in problem.model.force.parameters
        if name in other.parameters
    }
    return replace(result, other_cutoff={"factor": _FACTOR, "chi2": other.chi2} | values)
