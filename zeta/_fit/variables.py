"""The numbers that a fit varies: the model's parameters, and the inputs that have errors.

An input is a name in a formula that is not fitted freely: a fixed value, a lattice spacing, or another number
of an ensemble. An uncertain input of an ensemble is varied with a Gaussian prior, which is exact however
large its error is, and lets several ensembles share it. A fixed value is varied with a prior so narrow that
the levels cannot move it. The centre of every prior is drawn anew in each sample.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, shown
from littlegroups._numbers import Array
from littlegroups._statistics import (
    BOOTSTRAP,
    LINEAR,
    IndependentValue,
    linear_samples,
    normal_samples,
)

from .._amplitude import MODEL_UNIT, Model, Parameters
from .._spectra import MEV_PER_UNIT, SPACING, Ensemble, stated_number

StatedValues = Mapping[str, float | str]  # by name: numbers, or texts with errors such as "5.40(14)"
_STIFFNESS = 1e4  # The prior of a fixed value is this many times narrower than the value's error.


class Variable(NamedTuple):
    """One number that the minimiser varies. Equal records are the same variable.

    Attributes:
        name: Its name in formulas.
        start: Its start value.
        prior: The centre and the width of its Gaussian prior, or None.
        is_fixed: True if the levels must not move it from the centre of its prior.
    """

    name: str
    start: float
    prior: IndependentValue | None = None
    is_fixed: bool = False


class Scope(NamedTuple):
    """The meaning of the names in formulas, for one ensemble or for one point of extrapolation.

    Attributes:
        values: A variable or an exact number for each name.
        spacing: The lattice spacing, if it has an error.
        depends_on_spacing: True if that spacing converted the levels to MeV or GeV.
    """

    values: dict[str, Variable | float]
    spacing: Variable | None = None
    depends_on_spacing: bool = False


class Variables(NamedTuple):
    """All variables of a fit, and the scopes in which the model is evaluated.

    The methods take `numbers`, which has a number or an array for each variable.

    Attributes:
        parameters: The names of the fitted parameters, which are the first variables.
        variables: The parameters, followed by the inputs that have errors.
        ensembles: The scope of each ensemble, by its name.
        points: The scope of each point of extrapolation, by its name. A mass there has a name such as m_pi.
    """

    parameters: list[str]
    variables: list[Variable]
    ensembles: dict[str, Scope]
    points: dict[str, Scope]

    @property
    def start(self) -> Array:
        return np.array([variable.start for variable in self.variables])

    @property
    def has_prior(self) -> Array:
        """A mask of the variables that have a prior."""
        return np.array([variable.prior is not None for variable in self.variables])

    def named(self, numbers: Any, scope: Scope) -> dict[str, Any]:
        """Return the value of each name of a scope."""
        return {
            name: numbers[self.variables.index(own)]
            if isinstance(own, Variable)
            else np.full(np.shape(numbers[0]), own)[()]
            for name, own in scope.values.items()
        }

    def stretch(self, numbers: Any, scope: Scope) -> Any:
        """Return the ratio of the varied lattice spacing to the stated one."""
        return (
            1 if scope.spacing is None else numbers[self.variables.index(scope.spacing)] / scope.spacing.start
        )

    def of_model(self, numbers: Any, ensemble: str) -> Parameters:
        """Return the arguments with which the model describes the levels of an ensemble."""
        scope = self.ensembles[ensemble]
        unit = {MODEL_UNIT: self.stretch(numbers, scope)} if scope.depends_on_spacing else {}
        return self.named(numbers, scope) | unit

    def used_by(self, ensemble: str) -> list[int]:
        """Return the indices of the variables on which the levels of an ensemble may depend."""
        scope = self.ensembles[ensemble]
        own = [*scope.values.values(), scope.spacing if scope.depends_on_spacing else None]
        return [k for k, variable in enumerate(self.variables) if variable in own]

    def label(self, variable: Variable) -> str:
        """Return a variable's name, followed by its ensembles or points unless all of them have it."""
        scopes = self.ensembles | self.points
        owners = [name for name, own in scopes.items() if variable in (*own.values.values(), own.spacing)]
        return (
            variable.name
            if owners[: len(self.ensembles)] == list(self.ensembles)
            else f"{variable.name} ({', '.join(owners)})"
        )


def variables_of(
    model: Model,
    ensembles: Sequence[Ensemble],
    start: Parameters,
    prior: StatedValues,
    fix: StatedValues,
    at: Sequence[StatedValues],
    derived_names: Collection[str],
) -> Variables:
    """Return the variables for the arguments of `fit`. `derived_names` are used by the derived formulas."""
    priors = {name: _prior(name, value) for name, value in prior.items()}
    fixed = {name: _input(name, stated_number(value, name), is_fixed=True) for name, value in fix.items()}
    if both := [name for name in fixed if name in start or name in priors]:
        raise InputError(f"{both[0]} is fixed, so it takes no start value and no prior")
    starts = {name: own.value for name, own in priors.items()} | dict(start)
    names = [
        name for name in dict.fromkeys([*model.parameters, *derived_names]) if name not in {*starts, *fixed}
    ]
    inputs = [name for name in names if any(name in ensemble.inputs for ensemble in ensembles)]
    if SPACING in names and SPACING not in inputs:
        raise InputError(
            "a formula uses the lattice spacing; give it with `spacing=`, or in a table of ensembles"
        )
    # The model checks that every name has a value, and that no value is superfluous.
    others = [name for name in (*fixed, *inputs) if name in model.parameters or name not in derived_names]
    starts = model.values(starts | dict.fromkeys(others, 1), "start value")
    parameters = [
        Variable(name, value, priors.get(name)) for name, value in starts.items() if name not in others
    ]
    common = {variable.name: variable for variable in parameters} | fixed
    scopes = {ensemble.name: _ensemble_scope(ensemble, common, inputs) for ensemble in ensembles}
    points = {_point_name(point): _point_scope(point, common, inputs, list(scopes.values())) for point in at}
    found = [own for scope in (scopes | points).values() for own in (*scope.values.values(), scope.spacing)]
    variables = dict.fromkeys(own for own in found if isinstance(own, Variable))
    return Variables([variable.name for variable in parameters], list(variables), scopes, points)


def _prior(name: str, given: object) -> IndependentValue:
    value = stated_number(given, f"the prior of {name}")
    if not isinstance(value, IndependentValue):
        raise InputError(f"the prior of {name} needs a width, as in 5.40(14); for an exact value use `fix=`")
    return value


def _input(name: str, value: float | IndependentValue, is_fixed: bool = False) -> Variable | float:
    return Variable(name, value.value, value, is_fixed) if isinstance(value, IndependentValue) else value


def _ensemble_scope(ensemble: Ensemble, common: dict[str, Variable | float], inputs: list[str]) -> Scope:
    if missing := [name for name in inputs if name not in ensemble.inputs]:
        raise InputError(f"a formula uses {missing[0]}, which the ensemble {ensemble.name} lacks")
    values = common | {name: _input(name, ensemble.inputs[name]) for name in inputs}
    spacing = _input(SPACING, ensemble.inputs.get(SPACING, 0))
    if isinstance(spacing, Variable):
        return Scope(values, spacing, ensemble.unit in MEV_PER_UNIT)
    return Scope(values)


def _point_name(point: StatedValues) -> str:
    return "at " + " ".join(f"{name}={value}" for name, value in point.items())


def _point_scope(
    point: StatedValues, common: dict[str, Variable | float], inputs: list[str], ensembles: list[Scope]
) -> Scope:
    """Return the scope of a point. An input that the point lacks must be the same in all ensembles."""
    if not isinstance(point, Mapping) or not point:
        raise InputError(
            f'a point must be a dict such as {{"m_pi": 139.57, "spacing": 0}}, not {shown(point)}'
        )
    values = dict(common)
    for name, value in point.items():
        if name in common or not (name in (*inputs, SPACING) or str(name).startswith("m_")):
            choices = ", ".join(["masses such as m_pi", *dict.fromkeys([SPACING, *inputs])])
            raise InputError(f"a point cannot set {name}, but only {choices}")
        values[name] = _input(name, stated_number(value, name), is_fixed=True)
    for name in inputs:
        first, *others = (scope.values[name] for scope in ensembles)
        if name not in point and any(other != first for other in others):
            raise InputError(
                f"a formula uses {name}, in which the ensembles differ, so `at=` must give its value"
            )
        values.setdefault(name, first)
    return Scope(values)


class Priors(NamedTuple):
    """The priors of a fit. They are resampled as if they were the data of one more ensemble.

    Attributes:
        centres: The (1 + samples, priors) centres, with the stated ones in row 0.
        weights: The (priors, variables) derivatives of the priors' residuals (centre − value)/width.
        resampling: The kind of the samples, BOOTSTRAP or LINEAR.
    """

    centres: Array
    weights: Array
    resampling: str
    observables: None = None

    @property
    def samples(self) -> int:
        return len(self.centres) - 1

    def residuals(self, samples: Array, numbers: Array) -> Array:
        """Return the (fits, priors) residuals of these samples, for (fits, variables) numbers."""
        rows, columns = np.nonzero(self.weights)
        return (numbers[:, columns] - self.centres[samples]) * self.weights[rows, columns]


def priors_of(variables: Variables, bootstrap_samples: int) -> Priors:
    """Return the priors with this many bootstrap samples, or with linear samples if the number is 0."""
    stated = [(own.prior, _STIFFNESS if own.is_fixed else 1) for own in variables.variables if own.prior]
    values, errors, stiffness = np.reshape([(x.value, x.error, factor) for x, factor in stated], (-1, 3)).T
    weights = -np.eye(len(variables.variables))[variables.has_prior] * (stiffness / errors)[:, None]
    if not bootstrap_samples or not stated:
        return Priors(linear_samples(values, np.diag(errors)), weights, LINEAR)
    noise = normal_samples(bootstrap_samples, len(stated), BOOTSTRAP)
    return Priors(np.vstack([values, values + noise * errors]), weights, BOOTSTRAP)
