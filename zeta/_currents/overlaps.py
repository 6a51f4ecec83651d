"""The measured matrix elements in every draw, and the weight with which each wave's source enters them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from littlegroups._groups import CUBE
from littlegroups._input import InputError, about
from littlegroups._numbers import Array
from littlegroups._projection import helicity_vectors
from littlegroups._statistics import LINEAR, DrawRange, Draws, covariance_of, linear_samples

from .._amplitude import Context, Parameters
from .._box import Wave, in_total_basis
from .._fit import FitState, LevelBlock
from .._levels import Condition, residue_vectors
from .elements import HELICITY, INITIAL, MeasuredElement

_BUILT_IN = ("E", "k2", "pi")  # names in every formula


class ElementWeights(NamedTuple):
    """One matrix element, which the model predicts to be |Σ weight × source|. Arrays run over the draws.

    Attributes:
        element: The element as it was given.
        block: The block of its level.
        value: Its measured value, times √(2E) of any initial hadron.
        weights: The weight of the source in each wave that has one and that occurs in the irrep.
        context: The kinematics at the model's level.
        names: The values of the scattering parameters and of the element's inputs.
    """

    element: MeasuredElement
    block: LevelBlock
    value: Array
    weights: dict[Wave, Array]
    context: Context
    names: Parameters


class JointDraws(NamedTuple):
    """The draws of a fit, followed by those of any matrix elements that are independent of its levels.

    Attributes:
        draws: All the draws.
        base: The fit's draw for each of them.
        values: The (draws, elements) values of the matrix elements.
    """

    draws: Draws
    base: Array
    values: Array


def _shares_samples(element: MeasuredElement, block: LevelBlock) -> bool:
    """Return whether an element has the samples of its level, and not errors of its own."""
    count, ensemble = len(element.values) - 1, block.ensemble
    if count and ensemble.resampling != LINEAR and count != ensemble.samples:
        raise InputError(f"{element.place} has {count} samples, but its level has {ensemble.samples}")
    if any(len(own) not in (1, count + 1) for own in element.inputs.values()):
        raise InputError(f"{element.place}: a further column must have the samples of the value, or none")
    if not count and not element.error:
        raise InputError(
            f"{element.place} has neither an error nor samples; give a positive number in a column error"
        )
    return count > 0 and ensemble.resampling != LINEAR


def joint_draws(
    draws: Draws, elements: Sequence[MeasuredElement], blocks: Sequence[LevelBlock], resampling: str
) -> JointDraws:
    """Combine the draws of a fit with the errors of the elements. `blocks` has one for each element."""
    central = np.array([element.values[0] for element in elements])
    values, covariance = np.tile(central, (len(draws.samples), 1)), np.zeros((len(elements),) * 2)
    sampled: dict[tuple[int, int], list[int]] = {}
    for k, (element, block) in enumerate(zip(elements, blocks, strict=True)):
        if _shares_samples(element, block):
            values[:, k] = element.values[draws.samples[:, block.number]]
        elif len(element.values) > 1:
            sampled.setdefault((block.number, len(element.values)), []).append(k)
        else:
            covariance[k, k] = element.error**2
    for members in sampled.values():
        samples = np.transpose([elements[k].values[1:] for k in members])
        covariance[np.ix_(members, members)] = covariance_of(samples, resampling)
    base = np.arange(len(values))
    if not covariance.any():
        return JointDraws(draws, base, values)
    variances, axes = np.linalg.eigh(covariance)
    extra = linear_samples(central, (axes * np.sqrt(np.maximum(variances, 0))).T)[1:]
    base = np.append(base, np.zeros(len(extra), int))
    ranges = [*draws.ranges, DrawRange(len(values), len(base), LINEAR)]
    return JointDraws(Draws(draws.samples[base], ranges), base, np.vstack([values, extra]))


def overlaps_of(
    state: FitState,
    joint: JointDraws,
    elements: Sequence[MeasuredElement],
    blocks: Sequence[LevelBlock],
    waves: Sequence[Wave],
    is_vector: bool,
) -> list[ElementWeights]:
    """Return the overlap of each element, where `waves` have a source. A failed draw has NaN weights."""
    problem, levels = state.problem, state.levels()[joint.base]
    is_sound = np.isfinite(levels.sum(axis=1))
    levels = np.where(is_sound[:, None], levels, levels[0])
    base = np.where(is_sound, joint.base, 0)
    found = []
    for element, block, value in zip(elements, blocks, joint.values.T, strict=True):
        samples, condition = problem.draws.samples[base, block.number], block.condition
        box, ecm = block.box(samples), levels[:, element.position]
        names = dict(problem.variables.of_model(state.numbers[base].T, block.ensemble.name))
        with about(element.place):
            if not condition.waves:
                raise InputError("matrix elements are converted for two hadrons without an exchange")
            vectors = residue_vectors(condition, ecm, box, names)
            if np.isnan(vectors.u[0]).any():
                raise InputError("the model's level is unphysical, so it has no matrix element")
            helicity, directions = _directions(condition, waves, element.inputs.get(HELICITY))
        factor = np.where(is_sound, vectors.elab / ecm if is_vector and helicity == 0 else 1, np.nan)
        weights = {wave: factor * (vectors.dual[..., 0].conj() @ own) for wave, own in directions.items()}
        rows = samples if _shares_samples(element, block) else 0 * samples
        inputs = {title: own[rows if len(own) > 1 else 0 * rows] for title, own in element.inputs.items()}
        if clashes := [title for title in inputs if title in (*names, *_BUILT_IN)]:
            raise InputError(f"the column {clashes[0]} has a name that the model uses too; rename it")
        if INITIAL in inputs:
            value = value * np.sqrt(2 * inputs[INITIAL])
        context = Context(block.system.channels, ecm, box.masses, box.others)
        found.append(ElementWeights(element, block, value, weights, context, names | inputs))
    return found


def _directions(
    condition: Condition, waves: Sequence[Wave], given: Array | None
) -> tuple[Fraction | None, dict[Wave, Array]]:
    """Return the helicity of the source along the total momentum, and a unit source of each wave on the rows.

    The default helicity is the lowest that the irrep allows. At rest there is none.
    """
    system, irrep = condition.system, condition.irrep
    present = [wave for wave in waves if wave in condition.waves]
    if not present:
        raise InputError(f"no wave with a source occurs in {irrep.name} of {system.place}")

    def on_rows(wave: Wave, overlaps: Array) -> Array:
        return np.array([overlaps[row.occurrence] if row.name == wave.name else 0 for row in condition.waves])

    if system.geometry != CUBE or not any(system.d):
        if repeated := [
            row.name for row in condition.waves if row.occurrence and row.name in {x.name for x in present}
        ]:
            raise InputError(f"{irrep.name} occurs several times in the wave {repeated[0]}; use `residues`")
        is_longitudinal = any(system.momentum) and np.allclose(irrep.characters, 1)
        return Fraction(0) if is_longitudinal else None, {wave: on_rows(wave, np.ones(1)) for wave in present}
    highest = max(wave.J for wave in present)
    allowed = [highest % 1 + n for n in range(int(highest) + 1)]
    for helicity in [own for own in allowed if given is None or own == abs(given[0])]:
        directions = {}
        for wave in [wave for wave in present if helicity <= wave.J]:
            parity = system.pairs[wave.channel].parity
            for vectors in helicity_vectors(irrep, wave.J, parity * (-1) ** wave.l, helicity, False)[:1]:
                directions[wave] = on_rows(
                    wave, in_total_basis(wave, irrep, parity, False).conj() @ vectors[0]
                )
        if directions:
            return helicity, directions
    raise InputError(f"no wave with a source has this helicity in {irrep.name} of {system.place}")
