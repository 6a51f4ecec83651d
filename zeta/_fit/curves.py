"""The data for the figures of a fit: the levels in each irrep, and the amplitude against the energy."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import Estimate

from .._amplitude import Amplitude, Context, K, Parameters, Scattering, scattering
from .._box import Wave, box_matrix, free_ecm, free_shells
from .._levels import lowest_modelled, solve, wrapped
from .._spectra import HBAR_C, MEV_PER_UNIT, PhaseShift, level_phase, luescher_curve, momenta_squared
from .._sums import momentum_squared
from .mass_sets import MassSet, thresholds_of
from .problem import FitProblem, LevelBlock, free_levels_of
from .result_records import (
    Band,
    Column,
    Curves,
    FittedPole,
    PhasePoint,
    PlotData,
    SquaredMomenta,
    VolumeCurves,
    VolumeLevel,
    WaveCurves,
)

_POINTS = 300  # enough to look smooth
_MARGIN = 0.06  # beside the outermost levels, as a share of their range
_LONE_ENERGY_PARTS = 10  # levels at a single energy count as spanning a tenth of it
_MOST_NUMBERS = 10**6  # energies × samples at once
_BEYOND_SIZES = 1.1  # the factor by which curves against L extend beyond the measured sizes
_BEYOND_LEVELS = 0.2  # in units of π/L, so that those curves run to the edges of their figure
_SIZE_STEP = 0.03  # relative, between the sizes at which the levels are solved for
_AROUND_CUT = np.sinh(np.linspace(-3, 3.4, 32)) / 6  # in units of its distance from threshold
_ABOVE_THRESHOLD = np.geomspace(1e-9, 1e-3, 12)  # relative; a phase starts like a root there


def energy_range(energies: Any) -> tuple[float, float]:
    """Return the range of an axis that shows these energies, with a margin on both sides."""
    low, high = np.min(energies), np.max(energies)
    margin = _MARGIN * (high - low if high > low else high / _LONE_ENERGY_PARTS)
    return low - margin, high + margin


def plot_data_of(problem: FitProblem, sets: Sequence[MassSet], poles: Sequence[FittedPole]) -> PlotData:
    ordered = sorted(sets, key=lambda masses: masses.scattering.amplitude is None)
    columns = [_column(problem, block, own.central.parameters) for own in ordered for block in own.blocks]
    curves = [_curves(problem, own, poles) for own in sets if own.scattering.amplitude is not None]
    return PlotData(columns, curves)


def volume_curves_of(problem: FitProblem, sets: Sequence[MassSet]) -> list[VolumeCurves]:
    """Return the model's levels around the measured sizes, for each set of masses and each irrep."""
    found = []
    for masses in sets:
        towers: dict[Any, list[LevelBlock]] = {}
        for block in masses.blocks:
            towers.setdefault((block.system, block.condition.irrep.name), []).append(block)
        found += [_volume_curves(problem, masses, blocks) for blocks in towers.values()]
    return found


def _volume_curves(problem: FitProblem, masses: MassSet, blocks: list[LevelBlock]) -> VolumeCurves:
    first, parameters = blocks[0], masses.central.parameters
    system, irrep, box, unit = first.system, first.condition.irrep, first.box(0), first.ensemble.unit
    measured_sizes = [block.box(0).L for block in masses.blocks]
    low_size, high_size = min(measured_sizes) / _BEYOND_SIZES, max(measured_sizes) * _BEYOND_SIZES
    sizes = np.geomspace(low_size, high_size, 1 + math.ceil(math.log(high_size / low_size) / _SIZE_STEP))
    thresholds = thresholds_of(system.channels, box.masses)
    low, high = energy_range([*masses.energies, min(thresholds.values())])
    low, high = low - _BEYOND_LEVELS * system.spacing(box.L), high + _BEYOND_LEVELS * system.spacing(box.L)
    model = []
    for size in sizes:
        model.append(np.zeros(0))
        with suppress(InputError):  # The model need have no value away from the levels.
            own = box._replace(L=size)
            bottom = max(low, lowest_modelled(first.condition, own, parameters, first.central_energies.min()))
            condition = first.scattering.condition(system, irrep.name, own, high, parameters)
            model[-1] = solve(condition, own, parameters, bottom, high)
    free = [
        free_ecm(system, shell.squares, sizes, own_masses)
        for number, own_masses in enumerate(box.masses)
        for shell in free_shells(system, irrep, number, high_size, own_masses, high)
    ]
    length = HBAR_C / MEV_PER_UNIT[unit] if unit in MEV_PER_UNIT else 1
    measured = [
        VolumeLevel(block.ensemble.name, length * block.box(0).L, Estimate(ecm, error))
        for block in blocks
        for ecm, error in zip(
            block.central_energies, block.ensemble.errors(block.ensemble.ecm[:, block.members]), strict=True
        )
    ]
    return VolumeCurves(
        ensemble=masses.name,
        frame=system.d,
        irrep=irrep.name,
        sizes=length * sizes,
        model=model,
        free=np.reshape(free, (len(free), len(sizes))).T,
        thresholds=thresholds,
        measured=measured,
        geometry=system.geometry,
        particles=problem.label(system),
    )


def _column(problem: FitProblem, block: LevelBlock, parameters: Parameters) -> Column:
    """Return the model's levels and the free levels in the irrep of one block."""
    condition, system, ensemble, box = block.condition, block.system, block.ensemble, block.box(0)
    thresholds = thresholds_of(system.channels, box.masses)
    is_alike = [other.channels == system.channels for other in ensemble.systems]
    low, high = energy_range([*ensemble.ecm[0, is_alike], min(thresholds.values())])
    low = max(low, lowest_modelled(condition, box, parameters, ensemble.ecm[0, block.members].min()))
    (free,) = free_levels_of(block, np.zeros(1, int), high)
    model = np.zeros(0)
    with suppress(InputError):  # a model that was fitted by its determinant need have no value elsewhere
        model = solve(condition, box, parameters, low, high)
    return Column(
        ensemble=ensemble.name,
        frame=system.d,
        irrep=condition.irrep.name,
        model=model,
        free=np.unique(free),
        thresholds=thresholds,
        geometry=system.geometry,
        particles=problem.label(system),
    )


def _curves(problem: FitProblem, masses: MassSet, poles: Sequence[FittedPole]) -> Curves:
    """Return the amplitude of one set of masses on a grid of energies, with its error bands."""
    amplitude = masses.amplitude
    thresholds = thresholds_of(amplitude.channels, masses.central.masses)
    low, high = energy_range(masses.energies)
    grid = np.unique(
        [
            *np.linspace(low, high, _point_count(amplitude)),
            *np.outer([*thresholds.values()], 1 + _ABOVE_THRESHOLD).flat,
        ]
    )
    grid = grid[(low <= grid) & (grid <= high)]

    bands: dict[Any, list[Band]] = {}
    parts = -(-len(grid) * len(problem.draws.samples) // _MOST_NUMBERS)
    for ecm in np.array_split(grid, min(parts, len(grid))):
        for key, values in _quantities(amplitude, ecm, masses).items():
            _, below, above = problem.draws.errors(values.T)
            bands.setdefault(key, []).append(Band(values[:, 0], below, above))
    joined = {key: Band(*map(np.concatenate, zip(*own, strict=True))) for key, own in bands.items()}

    wide = _grid_to_bound_states(masses, poles)
    waves = []
    for wave in sorted(amplitude.waves, key=lambda wave: (wave.channel, wave.l, wave.J, wave.S)):
        own = {
            quantity: band
            for (first, quantity), band in joined.items()
            if first == wave and isinstance(quantity, str)
        }
        own["delta"] = _continuous(own["delta"])
        points = _points(wave, masses) if amplitude.diagonal else []
        band = _band_of_k_cot_delta(problem, masses, wave, wide) if amplitude.diagonal else None
        waves.append(WaveCurves(wave.name, wave.l, _channel_name(amplitude, wave), own, points, band))
    transitions = {
        f"{_label(amplitude, first)} → {_label(amplitude, second)}": band
        for (first, second), band in joined.items()
        if isinstance(second, Wave)
    }
    pair = masses.central.masses[0]
    cut = momentum_squared(masses.cut, *pair) if masses.cut > 0 else math.nan
    return Curves(
        masses.name,
        grid,
        thresholds,
        waves,
        transitions,
        np.asarray(momentum_squared(wide, *pair)),
        float(cut),
        masses.cut if masses.cut > 0 else math.nan,
    )


def _point_count(amplitude: Amplitude) -> int:
    """Return the number of energies in a curve. With an exchange, each needs an integral equation."""
    return _POINTS // 3 if amplitude.has_exchange else _POINTS


def _grid_to_bound_states(masses: MassSet, poles: Sequence[FittedPole]) -> Array:
    """Return energies that cover the levels, the threshold, and the real poles that are not far."""
    near = [x.ecm.real for x in poles if x.ensemble == masses.name and not (x.ecm.imag or x.far or x.ghost)]
    threshold = sum(masses.central.masses[0])
    grid = np.linspace(
        *energy_range([*masses.energies, threshold, *near]), _point_count(masses.amplitude) // 2
    )
    if masses.amplitude.has_exchange:  # The amplitude changes quickly near the cut.
        grid = np.union1d(
            grid, np.clip(masses.cut + (threshold - masses.cut) * _AROUND_CUT, grid[0], grid[-1])
        )
    return grid


def _band_of_k_cot_delta(problem: FitProblem, masses: MassSet, wave: Wave, ecm: Array) -> Band:
    """Return the band of k^(2l+1) cot δ at the values of k² of these energies in the central fit."""
    ((m1, m2),), others, parameters = masses.samples
    k2 = momentum_squared(ecm[:, None], m1[0], m2[0])
    with np.errstate(invalid="ignore"):
        energies = sum(np.sqrt(mass**2 + k2 / masses.stretch**2) for mass in (m1, m2))
    context = masses.amplitude.context(energies, [(m1, m2)], others)
    values = _k_cot_delta(masses.amplitude, wave, parameters)(energies, context) * masses.stretch ** (
        2 * wave.l + 1
    )
    _, below, above = problem.draws.errors(values.T)
    return Band(values[:, 0], below, above)


def _channel_name(amplitude: Amplitude, wave: Wave) -> str:
    channel = amplitude.channels[wave.channel]
    return f"{channel.first.name} {channel.second.name}" if len(amplitude.channels) > 1 else ""


def _label(amplitude: Amplitude, wave: Wave) -> str:
    """Return the name of the wave's channel, followed by the wave if the channel has several."""
    has_several = sum(other.channel == wave.channel for other in amplitude.waves) > 1
    return f"{_channel_name(amplitude, wave)} {wave.name.partition('@')[0] if has_several else ''}".strip()


def _quantities(amplitude: Amplitude, ecm: Array, masses: MassSet) -> dict[tuple[Wave, Any], Array]:
    """Return the plotted quantities as (energies, draws).

    The key is (wave, quantity), or a pair of waves for the transition between them. Like the measured points,
    the curves leave out the error of the lattice spacing.
    """
    found: dict[tuple[Wave, Any], Array] = {}
    energies = ecm[:, None] / masses.stretch
    for block in scattering(amplitude, energies, masses.samples):
        for k, wave in enumerate(block.waves):
            diagonal = _where_open(block, k, k, 1 + 2j * block.T[..., k, k])
            delta = np.degrees(np.angle(diagonal)) / 2
            found[wave, "delta"] = delta[:, :1] + wrapped(delta - delta[:, :1])
            if amplitude.diagonal:
                pairs, others, parameters = masses.samples
                context = amplitude.context(np.broadcast_to(energies, delta.shape), pairs, others)
                value = _k_cot_delta(amplitude, wave, parameters)(context.E, context)
                found[wave, "k_cot_delta"] = value * masses.stretch ** (2 * wave.l + 1)
            else:
                found[wave, "inelasticity"] = np.abs(diagonal)
        if not amplitude.diagonal:
            for i, j in itertools.combinations_with_replacement(range(len(block.waves)), 2):
                found[block.waves[i], block.waves[j]] = _where_open(
                    block, i, j, np.abs(block.T[..., i, j]) ** 2
                )
    return found


def _where_open(block: Scattering, i: int, j: int, values: Array) -> Array:
    """Return the values, with NaN at energies at which either wave is closed for the central masses."""
    return np.where(block.is_open[:, :1, i] & block.is_open[:, :1, j], values, np.nan)


def _continuous(delta: Band) -> Band:
    """Remove the jumps of 180° from a phase shift, starting on the branch that is nearest to zero."""
    is_open = np.isfinite(delta.value)
    turns = np.zeros(len(is_open))
    turns[is_open] = np.unwrap(delta.value[is_open], period=180) - delta.value[is_open]
    return Band(*(part + turns for part in delta))


def _k_cot_delta(amplitude: Amplitude, wave: Wave, parameters: Parameters) -> Callable[[Any, Context], Array]:
    """Return k^(2l+1) cot δ of an uncoupled wave, as a callable that a model accepts."""

    def function(E: Any, context: Context) -> Array:
        value = amplitude((wave,), context, parameters)[0, 0]
        with np.errstate(divide="ignore"):
            return 1 / value if amplitude.form == K else value

    return function


def _points(wave: Wave, masses: MassSet) -> list[PhasePoint]:
    """Return the phase shift at each level in which the wave occurs, with the other waves as fitted."""
    parameters, amplitude = masses.central.parameters, masses.scattering.short_range
    assert amplitude is not None
    known = {other: _k_cot_delta(amplitude, other, parameters) for other in amplitude.waves if other != wave}
    points = []
    for block in masses.blocks:
        if box_matrix(block.system, irrep := block.condition.irrep.name, (wave,)).waves:
            solver = block.scattering.phase_solver(block.system, irrep, wave, known, parameters)
            points += [phase_point(level_phase(solver, block.ensemble, level)) for level in block.members]
    return points


def phase_point(level: PhaseShift) -> PhasePoint:
    return PhasePoint(
        level.frame,
        level.irrep,
        Estimate(level.ecm, level.ecm_error or 0),
        Estimate(level.delta, level.delta_error or 0),
        Estimate(level.k_cot_delta, level.k_cot_delta_error or 0),
        luescher_curve(level),
        level.geometry,
        level.ensemble or "",
        SquaredMomenta(*momenta_squared(level)),
    )
