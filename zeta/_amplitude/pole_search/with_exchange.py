"""The poles of an amplitude with an exchange. They are the zeros of its Jost function in the plane of k.

That function has a cut from k = −iμ/2 downwards, and can be computed only above Im k = −μ.
"""

from collections.abc import Callable

import numpy as np

from littlegroups._numbers import Array

from ..._box import Force, Wave
from ..._sums import momentum_squared
from ..context import ModelInputs
from ..full_amplitude import FullAmplitude, FullSolution
from .finding import default_window
from .pole import BOUND, RESONANCE, VIRTUAL, Pole, Poles, PoleSamples, TrackedPole
from .surface import with_sign_of

# In units of μ:
_DEEPEST = 0.8  # Beyond this |Im k|, the integral over the momentum loses its accuracy.
_START_DEPTHS = np.array([0.02, 0.2, 0.4, 0.65])
_START_SPACING = 0.15
_SPACING = 1e-4  # between the probes of an iteration
_CONVERGED = 1e-8  # The step after one this short is far shorter.
_LONGEST_STEP = 0.25
_SAME = 1e-6  # Two poles this close are one, and a pole this close to the imaginary axis lies on it.

_DEEPLY_BOUND = 0.5  # Im k in units of Λ: a deeper state is an artefact of the cutoff
_AXIS_POINTS = 400
_MAX_STARTS = 100  # at each depth
_MAX_STEPS = 30
_SAMPLES_AT_ONCE = 256  # so that their forces stay in the cache


def _energy(k: Array, inputs: ModelInputs) -> Array:
    ((m1, m2),) = inputs.masses
    return np.sqrt(m1**2 + k * k) + np.sqrt(m2**2 + k * k)


def _solution(
    amplitude: FullAmplitude, waves: tuple[Wave, ...], k: Array, inputs: ModelInputs
) -> FullSolution:
    context = amplitude.context(_energy(k, inputs), inputs.masses, inputs.others, [k])
    return amplitude.solution(waves, k, context, inputs.parameters)


def _force(amplitude: FullAmplitude, inputs: ModelInputs) -> Force:
    return amplitude.force(amplitude.context(np.nan, inputs.masses, inputs.others), inputs.parameters)


def _zeros(jost: Callable[[Array, Array], Array], starts: Array, mu: Array) -> Array:
    """Return the zero near each start, with Re k ≥ 0, or NaN. `jost` takes momenta and their starts' indices.

    Each step goes to the nearer zero of a parabola, so a pair of zeros may leave or enter the imaginary axis.
    """
    k, mu = starts.astype(complex), np.broadcast_to(mu, starts.shape)
    found, active = np.full(len(k), np.nan, complex), np.flatnonzero(np.isfinite(k))
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        unit = mu[active]
        middle, above, below = jost(k[active] + 1j * _SPACING * np.outer([0, 1, -1], unit), active)
        slope, curvature = (above - below) / 2, above + below - 2 * middle
        root = np.sqrt(slope**2 - 2 * middle * curvature)
        step = -2j * _SPACING * middle / (slope + np.where((root * slope.conj()).real < 0, -root, root))
        moved = k[active] + unit * step / np.maximum(1, np.abs(step) / _LONGEST_STEP)
        k[active] = np.abs(moved.real) + 1j * moved.imag  # The zeros lie symmetrically about that axis.
        is_done = np.abs(step) < _CONVERGED
        found[active[is_done]] = k[active[is_done]]
        active = active[~is_done & (k[active].imag > -unit)]
    found = np.where(found.real < _SAME * mu, 1j * found.imag, found)
    is_valid = np.where(found.real == 0, found.imag > -mu / 2, np.abs(found.imag) < _DEEPEST * mu)
    return np.where(is_valid, found, np.nan)


def _described(
    amplitude: FullAmplitude, waves: tuple[Wave, ...], k: Array, inputs: ModelInputs
) -> PoleSamples:
    """Return the fields of the poles at these momenta. A bound state below k² = −μ² has no couplings."""
    mu, ecm = _force(amplitude, inputs).mu, _energy(k, inputs)
    beside = k + 1j * _SAME * np.outer([1, -1], np.broadcast_to(mu, k.shape))
    factors = (ecm**2 - _energy(beside, inputs) ** 2) * -ecm / (8 * np.pi)
    products = (factors[..., None, None] * _solution(amplitude, waves, beside, inputs).T).mean(axis=0)
    products = np.where((k.real == 0)[:, None, None], products.real, products) + 0j
    each, largest = np.arange(len(k)), np.abs(products.diagonal(axis1=1, axis2=2)).argmax(axis=1)
    couplings = products[each, largest] / np.sqrt(products[each, largest, largest])[:, None]
    kind = np.where(k.real > 0, RESONANCE, np.where(k.imag > 0, BOUND, VIRTUAL))
    return PoleSamples(
        ecm=np.where(k.real == 0, ecm.real, ecm.real - 1j * np.abs(ecm.imag)),
        couplings=np.where((k.imag < mu)[:, None], couplings, np.nan),
        sheet=np.where(np.isnan(k), "", np.where(k.imag > 0, "+", "-")),
        kind=np.where(np.isnan(k), "", kind),
    )


def exchange_poles(
    amplitude: FullAmplitude, inputs: ModelInputs, emin: float | None, emax: float, cut: float
) -> Poles:
    """Return the poles in the waves that couple to those of the model. Those below `cut` count as far."""
    window, force = default_window(inputs.masses, emin, emax), _force(amplitude, inputs)
    mu = float(force.mu)
    low, high = (np.sqrt(momentum_squared(end, *inputs.masses[0]) + 0j) for end in window[:2])
    shares = np.sin(np.linspace(0, np.pi / 2, _AXIS_POINTS + 2)[1:-1]) ** 2  # They are dense at both ends.
    axis = 1j * np.concatenate([-mu / 2 * shares[::-1], low.imag * shares])
    count = min(2 + int(high.real / (_START_SPACING * mu)), _MAX_STARTS)
    grid = np.linspace(_START_SPACING * mu / 2, max(high.real, mu), count) - 1j * mu * _START_DEPTHS[:, None]
    poles = []
    with np.errstate(all="ignore"):
        for waves in dict.fromkeys(map(amplitude.coupled_to, amplitude.waves)):

            def jost(k: Array, index: Array | None = None, waves: tuple[Wave, ...] = waves) -> Array:
                return _solution(amplitude, waves, k, inputs).jost

            crossings = np.flatnonzero(np.diff(np.sign(jost(axis).real)))
            zeros = _zeros(jost, np.concatenate([axis[crossings], grid.ravel()]), np.array(mu))
            zeros = zeros[np.isfinite(zeros)]
            zeros = zeros[~np.tril(np.abs(zeros[:, None] - zeros) < _SAME * mu, -1).any(axis=1)]
            for k, ecm, couplings, sheet, kind in zip(
                zeros, *_described(amplitude, waves, zeros, inputs), strict=True
            ):
                largest = np.nan_to_num(couplings)[np.abs(np.nan_to_num(couplings)).argmax()]
                has_wrong_sign = (largest**2).real * (-1) ** waves[0].l < 0
                ghost = bool(has_wrong_sign if kind == BOUND else sheet == "+")
                is_behind_cut = sheet == "-" and (k * k).real < -(mu**2) / 4
                far = bool(ecm.real < cut or is_behind_cut or k.imag > _DEEPLY_BOUND * force.cutoff)
                couplings = with_sign_of(couplings[None], largest[None])[0]
                tracked = TrackedPole((0,), np.array([k]), np.ones(len(waves)), mu, mu)
                if window.emin <= ecm.real <= window.emax:
                    poles.append(
                        Pole(
                            complex(ecm),
                            str(sheet),
                            str(kind),
                            couplings,
                            waves,
                            ghost,
                            far,
                            tracked,
                        )
                    )
    return Poles(sorted(poles, key=lambda pole: (pole.ghost or pole.far, pole.ecm.real, pole.sheet)))


def follow_exchange_pole(pole: Pole, amplitude: FullAmplitude, samples: ModelInputs) -> PoleSamples:
    """Return in each sample the pole that is nearest to this one in the plane of k."""
    complete, parts = samples.complete(), []
    for start in range(0, len(complete), _SAMPLES_AT_ONCE):
        index = np.arange(start, min(start + _SAMPLES_AT_ONCE, len(complete)))
        inputs = samples.at(index)

        def jost(k: Array, active: Array, inputs: ModelInputs = inputs) -> Array:
            return _solution(amplitude, pole.waves, k, inputs.at(active)).jost

        with np.errstate(all="ignore"):
            k = _zeros(
                jost, np.where(complete[index], pole._trace.roots[0], np.nan), _force(amplitude, inputs).mu
            )
            parts.append(_described(amplitude, pole.waves, k, inputs))
    found = PoleSamples(*map(np.concatenate, zip(*parts, strict=True)))
    return found._replace(couplings=with_sign_of(found.couplings, found.couplings @ pole.couplings.conj()))
