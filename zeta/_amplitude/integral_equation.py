"""The integral equation of three identical particles with J = 0, at rest and below their threshold.

It gives their bound states, called trimers, and the scattering of one particle off a bound pair, called a
dimer. docs/theory/three-particles.md has the equations.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array

from .._box import K3, LEAST_Z, PairWave, cutoff_function
from .bound_pairs import inverse_k, pair_poles
from .context import ModelInputs
from .pole_search import Pole, Poles, PoleSamples, TrackedPole
from .three_body import ThreeBodyModel

_S_WAVE = PairWave(choice=0, l=0)
_NODES = 150
_LINEAR_RANGE = 20  # in binding momenta
_LEAST_BINDING = 1e-8  # relative; rounding spoils the equation closer to the threshold
_BINDINGS = np.geomspace(_LEAST_BINDING, 1, 60)  # the scan for trimers, as shares of its range
_PRECISION = 1e-13  # relative
_BRACKETS = 1.02 ** (4.0 ** np.arange(5))  # factors in the binding energy, around that of the central trimer
_STEPS = 1e-4 * np.array([1, -1, 2, -2])  # relative, for the slope of q cot δ at the dimer
_SLOPE_WEIGHTS = np.array([8, -8, -1, 1]) / 12


@cache
def _gauss_rule() -> tuple[Array, Array]:
    """Return the nodes and weights on (0, 1)."""
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) / 2, weights / 2


class ParticleDimer(NamedTuple):
    """The S-wave scattering of one particle off a bound pair, as returned by `particle_dimer`.

    Attributes:
        dimer: The mass of the bound pair.
        b0: The scattering length, with the sign in p cot δ = −1/b0 + ... .
        p_cot_delta: The value of p cot δ at the requested momentum p.
    """

    dimer: float
    b0: float
    p_cot_delta: float


def is_solvable(model: ThreeBodyModel) -> bool:
    """Return whether the integral equation covers this model."""
    channel = model.channel
    is_highest = channel.isospin == 3 * channel.hadrons[0].isospin
    return len(channel.alike) == 3 and is_highest and model.waves == (_S_WAVE,) and set(model.terms) <= {K3}


class _Kernel(NamedTuple):
    """The equation at one energy. Each array has the Gauss nodes, followed by any further momentum.

    Attributes:
        exchange: The part of U that comes from the exchange of a particle.
        rho: The phase space ρ.
        weights: The weights w times the pair's amplitude M2. That of a further momentum is 0.
        k3: K3/(1 + K3 Σ wρ/3), as its numerator and its denominator.
    """

    exchange: Array
    rho: Array
    weights: Array
    k3: tuple[float, float]


class ThreeBodyEquation:
    """The integral equation for one set of masses and parameters.

    Attributes:
        dimer: The mass of the bound pair, or None if there is none.
        threshold: The lowest energy of a continuum, which is that of three particles or of one with the
            dimer.
    """

    def __init__(self, model: ThreeBodyModel, inputs: ModelInputs) -> None:
        if not is_solvable(model):
            raise InputError(
                "in infinite volume, three hadrons must be identical and have their highest isospin, and the "
                "model may contain only S and K3"
            )
        self._model, self._inputs, self.mass = model, inputs, float(inputs.masses[0][0])
        poles = pair_poles(model, _S_WAVE, inputs)
        if len(poles) > 1 or any(pole.is_ghost for pole in poles):
            raise InputError(
                f"the pair has a ghost or a second bound state at E = {poles[0].energy:.6g}, so no trimer is "
                "stable"
            )
        self.dimer = poles[0].energy if poles else None
        self.threshold = self.mass + (self.dimer or 2 * self.mass)

    @property
    def resolves_dimer(self) -> bool:
        """Whether there is a dimer, and it is bound strongly enough for `p_cot_delta`."""
        return self.dimer is not None and self.dimer < (2 - _LEAST_BINDING) * self.mass

    def _nodes(self, ecm: float) -> tuple[Array, Array, float]:
        """Return the spectator's momenta, their Gauss weights, and the momentum at which σ vanishes.

        Near the threshold, the solution varies on the scale of the binding momentum. The nodes are therefore
        spaced linearly up to a multiple of that momentum, and logarithmically beyond it.
        """
        top = (ecm**2 - self.mass**2) / (2 * ecm)
        nodes, weights = _gauss_rule()
        binding = max(3 * self.mass - ecm, _LEAST_BINDING * self.mass)
        scale = _LINEAR_RANGE * np.sqrt(self.mass * binding)
        span = np.arcsinh(top / scale)
        return scale * np.sinh(span * nodes), scale * span * np.cosh(span * nodes) * weights, top

    def _kernel(self, ecm: float, further: tuple[float, ...] = ()) -> _Kernel:
        m, (nodes, steps, _) = self.mass, self._nodes(ecm)
        k = np.append(nodes, further)
        omega = np.hypot(m, k)
        z = ((ecm - omega) ** 2 - k * k) / (4 * m * m)
        H, z = cutoff_function(z), np.maximum(z, LEAST_Z)
        energy, q = 2 * m * np.sqrt(z), m * np.sqrt(1 - z)
        rho, w = H * q / (16 * np.pi * energy), steps * nodes**2 / (4 * np.pi**2 * omega[:_NODES])
        amplitude = (
            16
            * np.pi
            * energy[:_NODES]
            / (inverse_k(self._model, _S_WAVE, energy[:_NODES], self._inputs) + q[:_NODES])
        )
        B = (ecm - omega[:, None] - omega) ** 2 - k[:, None] ** 2 - k**2 - m * m
        with np.errstate(invalid="ignore", divide="ignore"):
            ratio = 2 * np.outer(k, k) / B
            exchange = np.where(ratio == 0, 1, np.arctanh(ratio) / ratio) / B
        terms = self._model.k3(
            np.array(ecm), self._inputs.masses[0], self._inputs.others, self._inputs.parameters
        )
        k3 = float(terms.get(K3, 0))
        exchange = np.where(np.outer(H, H) > 0, np.outer(H, H) * exchange, 0)
        return _Kernel(
            exchange,
            rho,
            np.append(w * amplitude, np.zeros(len(further))),
            (k3, 1 + k3 * w @ rho[:_NODES] / 3),
        )

    def determinant(self, ecm: float) -> float:
        """Return det(1 + U w M2), times the denominator of the term of K3. It vanishes at a trimer."""
        exchange, rho, weights, (k3, denominator) = self._kernel(ecm)
        matrix = np.block(
            [[np.eye(_NODES) + exchange * weights, k3 * rho[:, None]], [rho * weights, denominator]]
        )
        return float(np.linalg.det(matrix))

    def trimer_between(self, low: float, high: float) -> float:
        from scipy.optimize import brentq

        return brentq(self.determinant, low, high, xtol=_PRECISION * self.mass)

    def p_cot_delta(self, p: float) -> float:
        """Return p cot δ of a particle and the dimer, at a momentum p that cannot break the dimer up."""
        if self.dimer is None:
            raise InputError("the pair has no bound state, so there is no dimer to scatter off")
        m, dimer = self.mass, self.dimer
        if not self.resolves_dimer:
            raise InputError(
                f"the dimer is bound by less than {_LEAST_BINDING:g} masses, so b0 is lost in rounding"
            )
        ecm = float(np.hypot(m, p) + np.hypot(dimer, p))
        if ecm >= 3 * m:
            raise InputError(
                f"at the momentum {p:g} the dimer can break up; the energy must lie below {3 * m:g}"
            )
        slope = (
            _SLOPE_WEIGHTS
            @ inverse_k(self._model, _S_WAVE, dimer * (1 + _STEPS), self._inputs)
            / (dimer * _STEPS[0])
        )
        g2 = (
            32 * np.pi * dimer**2 / (dimer / np.sqrt(16 * m * m - 4 * dimer**2) - slope)
        )  # M2 → −g²/(σ − σ_d)
        exchange, rho, weights, (k3, denominator) = self._kernel(ecm, (p,))
        nodes, steps, top = self._nodes(ecm)
        # The weight of the last node turns the sum over the pole of M2 into a principal value.
        weights[-1] = (
            -g2
            / (4 * np.pi**2 * ecm)
            * (p * np.arctanh(p / top) + p * p * (steps / (nodes**2 - p * p)).sum())
        )
        U = exchange - np.outer(rho, rho) * k3 / denominator
        return float(8 * np.pi * ecm / (g2 * np.linalg.solve(np.eye(len(U)) + U * weights, -U[:, -1])[-1]))


def trimers(model: ThreeBodyModel, inputs: ModelInputs, emin: float | None, emax: float) -> Poles:
    """Return the trimers between emin and emax. The default emin is two masses."""
    equation = ThreeBodyEquation(model, inputs)
    low = 2 * equation.mass if emin is None else emin
    if low <= equation.mass or emax <= low:
        raise InputError(
            f"emin must exceed the mass of one particle, and emax = {emax:g} must exceed emin = {low:g}"
        )
    energies = equation.threshold - max(equation.threshold - low, 0) * _BINDINGS[::-1]
    values = (
        np.array([equation.determinant(ecm) for ecm in energies]) if low < equation.threshold else np.zeros(1)
    )
    found = [
        equation.trimer_between(*energies[n : n + 2]) for n in np.flatnonzero(values[:-1] * values[1:] < 0)
    ]
    poles = Poles()
    for ecm in [ecm for ecm in found if ecm <= emax]:
        tracked = TrackedPole(
            (0,), np.array([equation.threshold - ecm]), np.zeros(0), equation.mass, equation.mass
        )
        poles.append(Pole(complex(ecm), "+", "bound", np.zeros(0, complex), (), False, False, tracked))
    return poles


def equations_of(model: ThreeBodyModel, samples: ModelInputs) -> list[ThreeBodyEquation | None]:
    """Return the equation of each sample, or None where a fit has failed or the pair has a ghost."""
    equations: list[ThreeBodyEquation | None] = []
    for index, is_complete in enumerate(samples.complete()):
        try:
            equations.append(ThreeBodyEquation(model, samples.at(np.array(index))) if is_complete else None)
        except InputError:
            equations.append(None)
    return equations


def follow_trimer(pole: Pole, model: ThreeBodyModel, samples: ModelInputs) -> PoleSamples:
    """Return in each sample the trimer whose binding energy is nearest to that of this one."""
    equations, (binding,) = equations_of(model, samples), pole._trace.roots
    ecm = np.full(len(equations), np.nan, complex)
    for index, equation in enumerate(equations):
        if equation is None:
            continue
        for factor in _BRACKETS:
            low, high = (
                max(equation.threshold - binding * factor, 1.5 * equation.mass),
                equation.threshold - binding / factor,
            )
            if equation.determinant(low) * equation.determinant(high) < 0:
                ecm[index] = equation.trimer_between(low, high)
                break
    is_found = np.isfinite(ecm)
    return PoleSamples(
        ecm, np.zeros((len(ecm), 0), complex), np.where(is_found, "+", ""), np.where(is_found, "bound", "")
    )
