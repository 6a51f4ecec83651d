"""The function `form_factors`, which converts measured matrix elements with a fitted scattering amplitude."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from littlegroups._input import InputError, shown, unknown
from littlegroups._numbers import Array
from littlegroups._statistics import BOOTSTRAP, JACKKNIFE, Draws, Fitted

from .._amplitude import Amplitude, Context, K, ModelInputs, Parameters, Waves, reduced_amplitude
from .._box import Wave
from .._fit import Band, Fit, FitState, FollowedPole, MassSet, energy_range, state_of
from .._levels import wrapped
from .._sums import finite, momentum_squared
from .elements import HELICITY, INITIAL, ElementTable, read_elements
from .overlaps import ElementWeights, JointDraws, joint_draws, overlaps_of
from .pions import FORM_FACTOR_PER_AMPLITUDE
from .results import AmplitudeCurve, ConvertedElement, FormFactors, PoleFormFactor
from .source_fit import SourceFit, SourceModel, fit_source

_VECTOR = "vector"
_POINTS = 200  # in a curve
_NARROW = 0.3  # of their mean: sizes that scatter less than this do not come from fluctuations through zero
_OTHER_UNIT = 20  # the ratio of two energies that suggests different units
_NOTHING = Fitted.of(math.nan, math.nan, (math.nan, math.nan))


def form_factors(
    fit: Fit,
    elements: ElementTable,
    source: Waves | None = None,
    start: Parameters | None = None,
    *,
    current: str | None = None,
    source_at: Parameters | None = None,
    names: str = "paper",
    resampling: str = BOOTSTRAP,
) -> FormFactors:
    """Convert matrix elements of a fit's levels to amplitudes in infinite volume, sample by sample.

    docs/howto/form-factors.md describes the table and its normalisation.

    Args:
        fit: The result of `fit` for two hadrons. A fit that was loaded from a file has no model, and is
            refused.
        elements: A text table, or a dict of its columns. It has `frame`, `irrep`, `level` and `value`, and
            either `error` or samples. A column `initial` has the energy of an initial hadron.
        source: A formula for the source of each wave that has one, written as for `levels`. It may use the
            parameters of the fit and the table's further columns. Without it, each element must depend on one
            wave only.
        start: A start value for each other name in the source.
        current: `"vector"` for the spatial components of a conserved vector current that acts on the vacuum.
            Only waves with J = 1 then have a source, and a component along the total momentum is boosted.
        source_at: The values of the further columns at which the curves and the poles are evaluated, as
            `{"Q2": 0}`.
        names: The convention in which the table names its irreps.
        resampling: The kind of the table's samples if the levels have none: `"bootstrap"` or `"jackknife"`.
    """
    state, at = state_of(fit), source_at
    if current not in (None, _VECTOR):
        raise unknown("current", current, [_VECTOR])
    if resampling not in (BOOTSTRAP, JACKKNIFE):
        raise unknown("resampling", resampling, (BOOTSTRAP, JACKKNIFE))
    if not isinstance(start or {}, Mapping) or not isinstance(at or {}, Mapping):
        raise InputError(
            f"start and source_at must be dicts of numbers by name, not {shown(start)} and {shown(at)}"
        )
    amplitude = _amplitude_of(state)
    by_position = {int(position): block for block in state.problem.blocks for position in block.positions}
    given = read_elements(elements, fit.rows, by_position, names)
    blocks = [by_position[element.position] for element in given]
    columns = [title for title in given[0].inputs if all(title in element.inputs for element in given)]
    model = (
        None
        if source is None
        else SourceModel(source, amplitude.waves, [*(start or ()), *columns, *fit.parameters])
    )
    waves = list(amplitude.waves if model is None else model.entries)
    if current == _VECTOR:
        waves = _waves_of_vector(amplitude, waves, model is not None, INITIAL in columns)
    joint = joint_draws(state.problem.draws, given, blocks, resampling)
    overlaps = overlaps_of(state, joint, given, blocks, waves, current == _VECTOR)
    is_pion = current == _VECTOR and [hadron.name for hadron in amplitude.channels[0].hadrons] == ["pi", "pi"]

    used = [INITIAL, HELICITY, *([] if model is None else model.names)]
    notes = _notes(joint, state.problem.draws, [title for title in columns if title not in used])
    poles, curves = [], []
    if model is None:
        _require_no_source_needed(overlaps, start or at)
        fitted = SourceFit({}, np.array(np.nan), np.array(np.nan), math.nan, [])
    else:
        _require_names(model, start or {}, at or {}, overlaps[0], columns)
        fitted = fit_source(model, overlaps, start or {}, joint.draws)
        if lacking := [name for name in model.names if name in columns and name not in (at or ())]:
            notes.append(f"For curves and poles, give the value of {', '.join(lacking)} with `source_at=`.")
        point = {name: finite(value, name) for name, value in (at or {}).items()} | fitted.parameters
        for masses in [] if lacking else state.sets:
            inputs = masses.samples.at(joint.base)
            inputs = inputs._replace(parameters={**inputs.parameters, **point})
            curves += _curves(masses, inputs, model, joint.draws, is_pion)
            own = [
                x
                for x in state.poles
                if x.fitted.ensemble == masses.name and not (x.fitted.ghost or x.fitted.far)
            ]
            poles += [x for pole in own for x in _at_pole(pole, amplitude, inputs, model, joint)]
    pulls = (np.abs([own.value[0] for own in overlaps]) - fitted.predicted) / fitted.errors
    values = np.reshape(list(fitted.parameters.values()), (len(fitted.parameters), len(joint.base))).T
    return FormFactors(
        elements=[
            _converted(own, fit, amplitude, joint.draws, value, pull, is_pion)
            for own, value, pull in zip(overlaps, joint.values.T, pulls, strict=True)
        ],
        parameters={name: joint.draws.estimate(own) for name, own in fitted.parameters.items()},
        covariance=joint.draws.covariance(values),
        chi2=fitted.chi2,
        dof=len(given) - len(fitted.parameters),
        poles=poles,
        curves=curves,
        is_pion=is_pion,
        unit=fit.unit,
        notes=notes,
        warnings=[*filter(None, map(_doubt, overlaps)), *fitted.warnings],
    )


def _amplitude_of(state: FitState) -> Amplitude:
    amplitude = state.problem.scattering.amplitude
    if amplitude is None or amplitude.has_exchange:
        kind = "of three hadrons" if amplitude is None else "with an exchange"
        raise InputError(f"matrix elements cannot be converted for a fit {kind}")
    if converted := [own for own in state.problem.ensembles if own.is_converted]:
        raise InputError(
            f"the levels were converted to units of {converted[0].unit}, and matrix elements cannot follow, "
            "since their dimension is unknown; fit without `unit=`, or give the levels in the unit of the "
            "matrix elements"
        )
    if any(scope.depends_on_spacing for scope in state.problem.variables.ensembles.values()):
        raise InputError("matrix elements cannot follow an uncertain spacing; give it without its error")
    return amplitude


def _waves_of_vector(
    amplitude: Amplitude, waves: list[Wave], is_named: bool, has_initial: bool
) -> list[Wave]:
    """Return those of the waves that a vector current creates from the vacuum."""
    own = [
        wave for wave in waves if wave.J == 1 and amplitude.channels[wave.channel].parity * (-1) ** wave.l < 0
    ]
    if has_initial:
        raise InputError(
            '`current="vector"` is for the vacuum; with an initial hadron, put all kinematic factors in the '
            "source"
        )
    if not own or (is_named and own != waves):
        raise InputError("a vector current creates only waves with J = 1 and negative parity")
    return own


def _require_no_source_needed(overlaps: Sequence[ElementWeights], has_values: object) -> None:
    if has_values:
        raise InputError("start values and `source_at=` need a source; give it with `source=`")
    for own in overlaps:
        if len(own.weights) > 1:
            raise InputError(
                f"{own.element.place} depends on the waves {', '.join(wave.name for wave in own.weights)}, "
                "so it cannot be converted by itself; give a formula for each wave that has a source, with "
                "`source=`"
            )


def _require_names(
    model: SourceModel, start: Parameters, at: Parameters, first: ElementWeights, columns: list[str]
) -> None:
    """Check that each name in the source has exactly one meaning."""
    of_fit = first.names.keys() - first.element.inputs.keys()
    if clashes := [name for name in start if name in first.names]:
        raise InputError(f"{clashes[0]} is a parameter of the fit or a column, so it takes no start value")
    if missing := [name for name in model.names if name not in {*start, *of_fit, *columns}]:
        raise InputError(f"no start value for {', '.join(missing)} of the source")
    if unused := [
        name for name in (*start, *at) if name not in model.names or (name in at and name not in columns)
    ]:
        raise InputError(f"the source has no {'column' if unused[0] in at else 'parameter'} {unused[0]}")


def _notes(joint: JointDraws, draws: Draws, unused: list[str]) -> list[str]:
    notes = []
    if len(joint.base) > len(draws.samples):
        notes.append(
            "Matrix elements that lack the samples of their levels are taken as independent of them."
        )
    if unused:
        notes.append(f"No formula uses the columns {', '.join(unused)}.")
    return notes


def _doubt(own: ElementWeights) -> str | None:
    """Return a warning if an element's samples differ in their sign, or its initial energy is implausible."""
    values, place = own.element.values, own.element.place
    if np.ptp(np.sign(values)) == 2 and np.abs(values).std() < _NARROW * np.abs(values).mean():
        return (
            f"{place}: the samples differ in their sign, but hardly in their size; give all of them one sign"
        )
    if own.element.inputs.get(INITIAL, [0])[0] > _OTHER_UNIT * own.context.E[0]:
        return f"{place}: the initial energy is far above that of the level; is it in the unit of the fit?"
    return None


def _amplitudes(
    amplitude: Amplitude, block: tuple[Wave, ...], context: Context, values: Parameters, sources: list[Any]
) -> Array:
    """Return √ξ H/k^l for a block of coupled waves as (waves, *energies), given the source of each."""
    momenta = [context.k(channel) for channel in range(len(amplitude.channels))]
    with np.errstate(all="ignore"):
        matrix = reduced_amplitude(amplitude.form, amplitude(block, context, values), block, momenta)
    each = np.array([np.broadcast_to(own, context.E.shape) for own in sources])
    if amplitude.form != K:
        return np.einsum("ij...,j...->i...", matrix, each)
    powers = np.array([momenta[wave.channel] ** (2 * wave.l + 1) for wave in block])
    return each + 1j * np.einsum("ij...,j...->i...", matrix, powers * each)  # (1 − iKκ)⁻¹ = 1 + iAκ


def _size_of_h(amplitude: Amplitude, wave: Wave, context: Context, reduced: Array) -> Array:
    """Return |H| from √ξ H/k^l."""
    inverse_xi = 2 if amplitude.channels[wave.channel].identical else 1
    return np.abs(reduced * context.k(wave.channel) ** wave.l) * math.sqrt(inverse_xi)


def _converted(
    own: ElementWeights,
    fit: Fit,
    amplitude: Amplitude,
    draws: Draws,
    value: Array,
    pull: float,
    is_pion: bool,
) -> ConvertedElement:
    row, name, results = fit.rows[own.element.position], "", [_NOTHING] * 3
    if len(own.weights) == 1:
        ((wave, weight),) = own.weights.items()
        (block,) = (block for block in amplitude.blocks if wave in block)
        size = own.value * (np.sign(own.value[0]) or 1) / np.abs(weight)
        reduced = _amplitudes(amplitude, block, own.context, own.names, [other == wave for other in block])[
            block.index(wave)
        ]
        factors = (
            1,
            _size_of_h(amplitude, wave, own.context, reduced),
            FORM_FACTOR_PER_AMPLITUDE * np.abs(reduced),
        )
        name, results = wave.name, [draws.estimate(size * factor) for factor in factors]
        if not is_pion or wave.channel:
            results[2] = _NOTHING
    inputs = {title: float(numbers[0]) for title, numbers in own.element.inputs.items() if title != HELICITY}
    return ConvertedElement(
        row.ensemble,
        row.frame,
        row.irrep,
        row.number,
        inputs,
        draws.estimate(own.context.E),
        draws.estimate(value),
        float(pull),
        name,
        *results,
    )


def _curves(
    masses: MassSet, inputs: ModelInputs, model: SourceModel, draws: Draws, is_pion: bool
) -> list[AmplitudeCurve]:
    """Return the amplitude of each wave that the source reaches, where its channel is open."""
    amplitude, ecm = masses.amplitude, np.linspace(*energy_range(masses.energies), _POINTS)
    context = amplitude.context(ecm[:, None] + np.zeros(len(draws.samples)), inputs.masses, inputs.others)
    curves = []
    for block in [block for block in amplitude.blocks if model.entries.keys() & block]:
        sources = [model(wave, context, inputs.parameters) for wave in block]
        for wave, reduced in zip(
            block, _amplitudes(amplitude, block, context, inputs.parameters, sources), strict=True
        ):
            size = (
                FORM_FACTOR_PER_AMPLITUDE * np.abs(reduced)
                if is_pion
                else _size_of_h(amplitude, wave, context, reduced)
            )
            is_open = ecm > sum(masses.central.masses[wave.channel])
            if is_open.any() and not (is_pion and wave.channel):
                _, low, high = draws.errors(size[is_open].T)
                curves.append(
                    AmplitudeCurve(masses.name, wave.name, ecm[is_open], Band(size[is_open, 0], low, high))
                )
    return curves


def _at_pole(
    pole: FollowedPole, amplitude: Amplitude, inputs: ModelInputs, model: SourceModel, joint: JointDraws
) -> list[PoleFormFactor]:
    """Return f = Σ c a k^(−l)/(2√π E) at a pole, or nothing if none of its waves has a source."""
    waves = [wave for name in pole.fitted.waves for wave in amplitude.waves if wave.name == name]
    if not model.entries.keys() & waves:
        return []
    ecm, couplings, sheets, _ = (own[joint.base] for own in pole.draws)
    momenta = []
    for channel, pair in enumerate(inputs.masses):
        k = 1j * np.sqrt(-momentum_squared(ecm + 0j, *pair))
        momenta.append(np.where([sheet[channel : channel + 1] == "-" for sheet in sheets], -k, k))
    context, total = (
        amplitude.context(ecm, inputs.masses, inputs.others, momenta),
        np.zeros(len(ecm), complex),
    )
    for wave, coupling in zip(waves, couplings.T, strict=True):
        k = momenta[wave.channel]
        # At a pole, K⁻¹ acts on c k^(−l) as i k^(2l+1) does.
        power = 1j * k ** (wave.l + 1) if amplitude.form == K else k**-wave.l
        total += coupling * power * model(wave, context, inputs.parameters) / (2 * math.sqrt(math.pi) * ecm)
    phase = np.degrees(np.angle(total))
    numbers = np.abs(total), wrapped(phase[0]) + wrapped(phase - phase[0]), np.abs(total / ecm)
    return [PoleFormFactor(pole.fitted.ensemble, pole.fitted.ecm, *map(joint.draws.estimate, numbers))]
