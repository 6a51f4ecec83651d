"""The entries of a user's model. Each is a formula, a number or a callable, and becomes a function."""

import inspect
import itertools
import numbers
from collections.abc import Callable, Collection, Mapping
from functools import partial
from operator import methodcaller
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, parse_formula, shown
from littlegroups._numbers import Array

from .._box import WaveName, parse_wave
from .._sums import finite
from .context import Context, Parameters

# A user's model. A key names one wave, the two that an entry couples, or all those of a block.
Waves = Mapping[Any, float | str | Callable[..., Any]]
EntryFunction = Callable[[Context, Parameters], Any]

FUNCTIONS = {name: getattr(np, name) for name in ("sqrt", "exp", "log", "sin", "cos", "tan", "arctan", "abs")}
_ARITIES = dict.fromkeys(FUNCTIONS, 1) | dict.fromkeys(
    (
        "effective_range",
        "breit_wigner",
        "ghost_free_resonance",
        "gounaris_sakurai",
        "gounaris_sakurai_source",
    ),
    2,
)
# Methods of `Context`. A formula calls them with a hadron or a channel, and may write the last three bare.
_OF_CONTEXT = ("mass", "threshold", "k2", "k", "chew_mandelstam")
_PARAMETERS_IF_GIVEN = ("k", "chew_mandelstam")


class Entry(NamedTuple):
    """One item of `waves`, which is a diagonal entry, an off-diagonal entry or a whole block.

    Attributes:
        names: One wave, the two waves that an off-diagonal entry couples, or all waves of the block.
        block: True if `function` returns (..., names, names), and not one number for each energy.
        function: The value as a function of the context and the parameters. A bare `k2` in it belongs to the
            channel of the first name.
        parameters: The names of the parameters that `function` needs.
        uses_k: True if the entry may be complex below a threshold, where it then has no value.
    """

    names: tuple[WaveName, ...]
    block: bool
    function: EntryFunction
    parameters: list[str]
    uses_k: bool

    @property
    def label(self) -> str:
        return ",".join(name.text for name in self.names)


def parse_entry(key: Any, value: Any, given: Collection[str]) -> Entry:
    """Return the entry for `waves[key] = value`. `given` contains the names that have values."""
    names = _wave_names(key)
    if hasattr(value, "sdev") or hasattr(value, "deltas"):  # a gvar is callable, and draws a random number
        raise InputError(
            f"the wave {key} must be a formula, a plain number or a callable, not a value with an error"
        )
    if isinstance(key, tuple) and callable(value):
        user = UserFunction(value, names[0].channel, (len(names), len(names)), given)
        return Entry(names, True, user, user.parameters, user.takes_context)
    if len(names) not in (1, 2):
        raise InputError(f"{shown(key)} must name one wave, or the two that an entry couples")
    distinct_names = tuple(dict.fromkeys(names))  # "S,S" is the diagonal entry "S"
    if callable(value):
        user = UserFunction(value, names[0].channel, (), given)
        return Entry(distinct_names, False, user, user.parameters, user.takes_context)
    if isinstance(value, numbers.Real):
        value = repr(finite(value, f"the wave {key}"))
    if not isinstance(value, str):
        raise InputError(f"the wave {key} must be a formula, a number or a callable, not {shown(value)}")
    formula = Formula(value, names[0].channel, names[0].l, given)
    return Entry(distinct_names, False, formula, formula.parameters, formula.uses_k)


def _wave_names(key: Any) -> tuple[WaveName, ...]:
    if isinstance(key, tuple):
        return tuple(map(parse_wave, key))
    if isinstance(key, str):
        return tuple(map(parse_wave, key.split(",")))
    return (parse_wave(key),)


class Formula:
    """A user's formula for a wave with this channel and l, as a function of context and parameters."""

    def __init__(self, text: str, channel: int, l: int, given: Collection[str]) -> None:
        self._channel = channel
        self._l = l
        self._tree, names = parse_formula(text, _ARITIES, np.float64, lookups=_OF_CONTEXT)
        self._lookups: dict[str, Callable[[Context], Any]] = {}
        self.parameters: list[str] = []
        for name in names:
            method, bracket, argument = name.removesuffix(")").partition("(")
            if bracket:
                self._lookups[name] = methodcaller(method, int(argument) if argument.isdigit() else argument)
            elif name == "k2" or (name in _PARAMETERS_IF_GIVEN and name not in given):
                self._lookups[name] = methodcaller(name, channel)
            elif name not in ("E", "pi"):
                self.parameters.append(name)
        self.uses_k = any(name.partition("(")[0] == "k" for name in self._lookups)
        self.uses_energy = "E" in names or any(
            not name.startswith(("mass(", "threshold(")) for name in self._lookups
        )

    def __call__(self, context: Context, parameters: Parameters) -> Any:
        E, l = context.E, self._l
        scope = {**FUNCTIONS, **parameters, "E": E, "pi": np.float64(np.pi)}
        scope |= {name: lookup(context) for name, lookup in self._lookups.items()}
        scope["effective_range"] = lambda a, r: 1 / a + r * context.k2(self._channel) / 2
        scope["breit_wigner"] = lambda m, g: 6 * np.pi / g**2 * m ** (2 * l - 2) * E * (m * m - E * E)
        scope["ghost_free_resonance"] = lambda m, g: 6 * np.pi / g**2 * m ** (2 * l - 1) * (m * m - E * E)
        scope["gounaris_sakurai"] = partial(_gounaris_sakurai, context, self._channel)
        scope["gounaris_sakurai_source"] = partial(_gounaris_sakurai_source, context, self._channel)
        return np.asarray(self._tree(scope))


def _gounaris_sakurai_constants(context: Context, channel: int, m: Any, g: Any) -> tuple[Any, Any]:
    """Return b and c of k³ cot δ = E (k² (h + b) + c), for a resonance with the mass m and the coupling g."""
    pion = context.threshold(channel) / 2
    k2 = m * m / 4 - pion**2
    h = 2 * np.sqrt(k2) / (np.pi * m) * np.log((m + 2 * np.sqrt(k2)) / (2 * pion))
    b = -h * (1 + 2 * (pion / m) ** 2) - 2 * k2 / (np.pi * m * m) - 24 * np.pi / g**2
    return b, -k2 * (h + b)


def _gounaris_sakurai(context: Context, channel: int, m: Any, g: Any) -> Any:
    b, c = _gounaris_sakurai_constants(context, channel, m, g)
    return context.E * (context.k2(channel) * (context.chew_mandelstam(channel) / 2 + b) + c)


def _gounaris_sakurai_source(context: Context, channel: int, m: Any, g: Any) -> Any:
    """Return the source of the vector current with which the form factor is 1 at E = 0."""
    b, c = _gounaris_sakurai_constants(context, channel, m, g)
    return 2 / np.sqrt(3) * context.E * (c - (context.threshold(channel) / 2) ** 2 * (b + 1 / np.pi))


# A callable whose first argument has one of these names expects something other than the energy.
_MISLEADING_NAMES = ("k", "p", "q", "s", "p2", "q2", "ksq", "psq", "qsq")
_VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
_SAME_VALUE = 1e-6  # relative; arrays round otherwise than scalars, and a model may cancel strongly


class UserFunction:
    """A user's Python function, evaluated on arrays of energies, masses and parameters.

    The first argument of the function is the energy. Its other arguments are `k2`, `context` and the
    parameters, which are the arguments without a default.

    We cannot know whether the function accepts arrays. It is therefore tried on all points at once, then on
    the points that share their parameters, and finally on one point at a time.

    Attributes:
        parameters: The names of the parameters.
        takes_context: True if the function receives the context. It may then use k, which is imaginary below
            threshold.
    """

    def __init__(
        self, user: Callable[..., Any], channel: int, shape: tuple[int, ...], given: Collection[str]
    ) -> None:
        """`shape` is that of the result for one energy. `given` has the names that the user gave values."""
        self._user = user
        self._channel = channel
        self._shape = shape
        try:
            first, *others = inspect.signature(user).parameters.values()
        except ValueError:  # it has no argument, or is a built-in function without a signature
            first, others = inspect.Parameter("E", inspect.Parameter.POSITIONAL_ONLY), []
        if first.name in _MISLEADING_NAMES:
            raise InputError(
                f"a callable's first argument is the energy, or k² if it is named k2; rename {first.name}"
            )
        self._starts_with_k2 = first.name == "k2"
        self._takes_k2 = any(argument.name == "k2" for argument in others)
        required = [a.name for a in others if a.kind not in _VARIADIC and a.default is a.empty]
        self.takes_context = "context" in required and "context" not in given
        supplied = ("k2", "context") if self.takes_context else ("k2",)
        self.parameters = [name for name in required if name not in supplied]

    def __call__(self, context: Context, parameters: Parameters) -> Array:
        """Return the values of the function, as (*energies, *shape)."""
        flat = context._part(slice(None))
        own = {name: parameters[name] for name in self.parameters}
        if all(np.ndim(value) == 0 for value in own.values()):
            values = self._with_one_set(flat, own)
        else:
            spread = {name: np.broadcast_to(value, context.E.shape).ravel() for name, value in own.items()}
            values = self._with_many_sets(flat, spread)
        if values.dtype == object:
            raise InputError(f"a callable must give plain numbers, not {shown(values.flat[0])}")
        return values.reshape((*context.E.shape, *self._shape))

    def _call(self, context: Context, parameters: Parameters, plain: bool = False) -> Array:
        """Call the function once.

        If `plain` is true, a complex energy is passed as a Python complex. Unlike a NumPy complex, it raises
        an error when a function such as `math.sqrt` would drop its imaginary part.
        """
        keywords: dict[str, Any] = {
            name: np.copy(value)[()] for name, value in parameters.items()
        }  # it may work in place
        ecm: Any = np.copy(context.E)[()]
        k2: Any = np.copy(context.k2(self._channel))[()] if self._takes_k2 or self._starts_with_k2 else 0
        if plain and np.iscomplexobj(ecm):
            ecm, k2 = complex(ecm), complex(k2)
        if self._takes_k2:
            keywords["k2"] = k2
        if self.takes_context:
            keywords["context"] = context
        return np.asarray(self._user(k2 if self._starts_with_k2 else ecm, **keywords))

    def _all_at_once(self, context: Context, parameters: Parameters) -> Array | None:
        """Return the values as (energies, *shape) from a single call, or None if that does not work."""
        count = len(context.E)
        if count <= max(self._shape, default=1):  # the result's shape might not say which axis is which
            return None
        try:
            values = self._call(context, parameters)
        except (TypeError, ValueError):  # it takes one energy at a time
            return None
        if values.shape == (*self._shape, count):
            return np.moveaxis(values, -1, 0)
        return values if values.shape == (count, *self._shape) else None

    def _single(self, context: Context, parameters: Parameters, plain: bool = False) -> Array:
        """Return the value at one energy. It is NaN on a pole."""
        try:
            value = self._call(context, parameters, plain)
        except (np.linalg.LinAlgError, ZeroDivisionError):  # a pole, as where it inverts a singular K
            return np.full(self._shape, np.nan)
        except InputError:
            raise
        except (ValueError, ArithmeticError) as error:  # outside its domain, as for math.sqrt or a table
            raise InputError(f"the callable has no value at E = {context.E:.10g}: {error}") from error
        if value.shape != self._shape:
            raise InputError(f"the callable gives shape {value.shape} for one energy, not {self._shape}")
        return value

    def _with_one_set(self, context: Context, parameters: Parameters) -> Array:
        """Return the values at energies that all have the same parameters."""
        values = self._all_at_once(context, parameters)
        if values is not None:
            return values
        count = len(context.E)
        refuses_arrays = count > max(self._shape, default=1)
        values = np.array([self._single(context._part(k), parameters, refuses_arrays) for k in range(count)])
        return values.reshape(count, *self._shape)

    def _with_many_sets(self, context: Context, parameters: Parameters) -> Array:
        """Return the values at energies that each have their own parameters.

        A function may accept arrays of parameters and misread them, as `np.sum([a, b])` does. The result of a
        single call is therefore compared with separate calls at two points.
        """

        def at(k: int) -> Parameters:
            return {name: values[k] for name, values in parameters.items()}

        values = self._all_at_once(context, parameters)
        if values is not None and all(
            np.allclose(values[k], self._single(context._part(k), at(k)), _SAME_VALUE, 0, equal_nan=True)
            for k in (0, -1)
        ):
            return values
        table = np.array(list(parameters.values()))
        starts = [0, *(1 + np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0))), len(context.E)]
        runs = [slice(start, stop) for start, stop in itertools.pairwise(starts) if stop > start]
        parts = [self._with_one_set(context._part(run), at(run.start)) for run in runs]
        return np.concatenate(parts) if parts else np.zeros((0, *self._shape))
