"""The measured levels, arranged for comparison with a scattering problem. Both fit methods use this."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import BOOTSTRAP, LINEAR, FitError, Points, draws_of

from .._amplitude import Parameters
from .._box import System, free_ecm, free_shells
from .._levels import Box, Condition, ScatteringProblem
from .._spectra import Ensemble
from .coordinates import coordinates_for
from .variables import Variables, priors_of

# A level is a combination of others if they leave less than this share of its variance unexplained.
_INDEPENDENT_SHARE = 1e-12
_SAME_CENTRE = 1e-3  # The error of an expansion is the square of its distance from the centre.
NEAR = 0.5  # in units of π/L: how far beyond the measured levels the model's are followed


class LevelBlock(NamedTuple):
    """The levels of one ensemble that have the same hadrons, frame, irrep and box, and so one condition.

    Attributes:
        scattering: The scattering problem of these hadrons, which may be a part of the whole problem.
        condition: The quantization condition that the levels obey.
        number: The number of the ensemble.
        ensemble: The ensemble, with the masses of these hadrons in its box.
        members: The indices of the levels in the ensemble, by ascending central energy.
    """

    scattering: ScatteringProblem
    condition: Condition
    number: int
    ensemble: Ensemble
    members: Array

    @property
    def positions(self) -> Array:
        """The indices of the levels among those of all ensembles."""
        return self.ensemble.positions[self.members]

    @property
    def system(self) -> System:
        return self.condition.system

    @property
    def central_energies(self) -> Array:
        return self.ensemble.ecm[0, self.members]

    def box(self, samples: Any) -> Box:
        """Return L and the masses for one sample number, or for an array of sample numbers."""
        return self.ensemble.box.at((samples, self.members[0]))

    def measured(self, samples: Array) -> Array:
        """Return the measured energies, as (samples, levels)."""
        return self.ensemble.ecm[samples[:, None], self.members]


class FitProblem:
    """The levels to be fitted, the scattering problem that describes them, and the start of the fit.

    Attributes:
        centre: The variables at which the fit starts, and about which the conditions are expanded.
        priors: The priors of the variables.
        draws: The sample of each ensemble, and then of any priors, that is used in each fit. Draw 0 is the
            fit of the central values.
        size: The number of levels.
        blocks: The levels, grouped by their quantization condition.
        coordinates: The map between the variables and the `values` that the minimiser varies.
        start: The values at which the minimiser starts.
    """

    def __init__(
        self,
        ensembles: Sequence[Ensemble],
        scattering: ScatteringProblem,
        variables: Variables,
        correlated: bool,
        resample: bool,
        centre: Array | None = None,
    ) -> None:
        self.centre = variables.start if centre is None else centre
        self.ensembles = ensembles
        self.scattering = scattering
        self.variables = variables
        self.correlated = correlated
        self.resample = resample
        counts = [e.samples for e in ensembles if e.resampling == BOOTSTRAP and resample]
        self.priors = priors_of(variables, max(counts, default=0))
        sampled: list[Any] = [*ensembles, self.priors] if self.priors.samples else list(ensembles)
        self.draws = draws_of(sampled, bootstrap_together=resample)
        self.size = sum(len(ensemble.positions) for ensemble in ensembles)
        self.blocks = [
            block
            for k, ensemble in enumerate(ensembles)
            for block in _blocks(k, ensemble, scattering, variables.of_model(self.centre, ensemble.name))
        ]
        self.coordinates = coordinates_for(self._entries, variables.start, variables.has_prior)
        self.start = self.coordinates.values(self.centre)

    def with_ensembles(self, ensembles: Sequence[Ensemble]) -> "FitProblem":
        """Return the same problem for other versions of the levels."""
        return FitProblem(
            ensembles, self.scattering, self.variables, self.correlated, self.resample, self.centre
        )

    def with_spacings(self, numbers: Array) -> "FitProblem":
        """Return the problem with any levels in MeV or GeV converted by the spacings in these variables."""
        scopes = [self.variables.ensembles[ensemble.name] for ensemble in self.ensembles]
        if not any(scope.depends_on_spacing for scope in scopes):
            return self
        stretches = [self.variables.stretch(numbers, scope) for scope in scopes]
        return self.with_ensembles(list(map(Ensemble.divided_by, self.ensembles, stretches)))

    def recentred(self, centre: Array) -> "FitProblem":
        """Return the problem expanded about these variables. It is this very object if nothing changes."""

        def points(numbers: Array) -> Array:
            return np.concatenate(
                [
                    block.scattering.expansion_point(
                        block.box(0), self.variables.of_model(numbers, block.ensemble.name)
                    )
                    for block in self.blocks
                ]
            )

        if np.allclose(points(centre), points(self.centre), rtol=_SAME_CENTRE, atol=_SAME_CENTRE):
            return self
        return FitProblem(
            self.ensembles, self.scattering, self.variables, self.correlated, self.resample, centre
        )

    def _entries(self, numbers: Array) -> Array:
        """Return the entries of the model at all central energies, relative to the typical size of B."""
        entries = []
        for block in self.blocks:
            named = self.variables.of_model(numbers, block.ensemble.name)
            entries.append(block.condition.given_entries(block.central_energies, block.box(0), named))
        return np.concatenate(entries)

    def label(self, system: System) -> str:
        """Return the name of a level's hadrons for tables and figures, or "" if all levels have the same."""
        return self.scattering.label(system.channels)

    def named(self, values: Array, block: LevelBlock) -> Parameters:
        """Return the parameters and inputs of the model by name, for the levels of one block.

        Values of shape (variables,) give numbers, and values of shape (rows, variables) give columns.
        """
        numbers = self.coordinates.parameters(values)
        return self.variables.of_model(
            numbers if values.ndim == 1 else numbers.T[:, :, None], block.ensemble.name
        )

    def with_priors(self, points: Points) -> Points:
        """Return the points with a further residual for each prior."""
        if not self.priors.samples:
            return points
        residuals = self.priors.residuals(self.draws.samples[points.draws, -1], points.values)
        slopes = np.broadcast_to(self.priors.weights, (len(residuals), *self.priors.weights.shape))
        return points._replace(
            residuals=np.hstack([points.residuals, residuals]), jacobian=np.hstack([points.jacobian, slopes])
        )

    def with_prior_fluctuations(self, fluctuations: Array) -> Array:
        """Append the changes of the priors' residuals to those of the levels, which are (draws, levels)."""
        if not self.priors.samples:
            return fluctuations
        residuals = self.priors.residuals(self.draws.samples[:, -1], self.start[None])
        return np.hstack([fluctuations, residuals - residuals[0]])

    def by_draw(self, tables: Sequence[Array], draws: Any = slice(None)) -> Array:
        """Combine one (1 + samples, levels) table for each ensemble into a (draws, all levels) table."""
        samples = self.draws.samples[draws]
        result = np.empty((len(samples), self.size))
        for k, (ensemble, table) in enumerate(zip(self.ensembles, tables, strict=True)):
            result[:, ensemble.positions] = table[samples[:, k]]
        return result

    def whitening(self, tables: Sequence[Array], *, smooth: bool = False) -> Array:
        """Return W with Wᵀ W = C⁻¹, where C is the covariance of these tables. Ensembles are uncorrelated.

        `smooth` approximates the covariance of pyerrors values by a smooth function of the tables.
        """
        weights = np.zeros((self.size, self.size))
        for ensemble, table in zip(self.ensembles, tables, strict=True):
            factor = self._cholesky(ensemble.covariance(table, smooth=smooth), ensemble)
            weights[ensemble.positions[:, None], ensemble.positions] = np.linalg.inv(factor)
        return weights

    def _cholesky(self, covariance: Array, ensemble: Ensemble) -> Array:
        variances = covariance.diagonal()
        try:
            factor = np.linalg.cholesky(covariance if self.correlated else np.diag(variances))
            if (factor.diagonal() ** 2 > _INDEPENDENT_SHARE * variances).all():
                return factor
        except np.linalg.LinAlgError:
            pass
        raise FitError(f"the covariance is singular: {_why_singular(variances, ensemble)}")


def _why_singular(variances: Array, ensemble: Ensemble) -> str:
    has_no_error = (variances == 0) | (np.ptp(ensemble.ecm[1:], axis=0) == 0)
    if has_no_error.any():
        return f"{ensemble.sources[int(has_no_error.argmax())]} has no error"
    if ensemble.resampling != LINEAR and ensemble.samples <= len(variances):
        return (
            f"{ensemble.samples} samples are too few for {len(variances)} levels; "
            "add samples or fit uncorrelated"
        )
    return "a level is repeated, or is a combination of others"


def require_modelled(scattering: ScatteringProblem, ensemble: Ensemble, level: int) -> None:
    """Raise `NoWaveError` if no wave of the model occurs in the irrep of a level."""
    system, ecm = ensemble.systems[level], ensemble.ecm[:1, level]
    own, box = scattering.subproblem(system.channels, ensemble.box.at(np.s_[:1, level]))
    own.require_wave(system, ensemble.irreps[level], box, ecm)


def _blocks(
    number: int, ensemble: Ensemble, scattering: ScatteringProblem, parameters: Parameters
) -> list[LevelBlock]:
    """Group the levels of one ensemble into blocks, in the order of their first levels."""
    found: dict[Any, list[int]] = {}
    for level, (system, irrep) in enumerate(zip(ensemble.systems, ensemble.irreps, strict=True)):
        box = ensemble.box.at((0, level))
        with ensemble.at(level):
            found.setdefault((system, system.irrep(irrep).name, box.L, tuple(box.masses)), []).append(level)
    blocks = []
    for (system, irrep, *_), levels in found.items():
        subproblem, boxes = scattering.subproblem(system.channels, ensemble.box)
        own = ensemble._replace(box=boxes)
        members = np.array(sorted(levels, key=ensemble.ecm[0].__getitem__))
        box = own.box.at(np.s_[:, members[0]])
        with ensemble.at(levels[0]):
            highest = ensemble.ecm[:, members].max() + NEAR * system.spacing(box.L[0])
            condition = subproblem.condition(system, irrep, box, highest, parameters)
        for level in levels:
            with ensemble.at(level):
                condition.require_energies(ensemble.ecm[:, level], own.box.at(np.s_[:, level]))
        blocks.append(LevelBlock(subproblem, condition, number, own, members))
    return blocks


_REACH = 2.0  # in units of π/L: how far above the highest level a free one is sought


def free_levels_of(block: LevelBlock, samples: Array, emax: float = 0) -> Array:
    """Return the free levels of a block's irrep as (samples, free levels), to above its levels and emax."""
    system, central, box = block.system, block.box(0), block.box(samples[:, None])
    highest = max(block.central_energies.max(), min(central.thresholds), emax)
    highest += _REACH * system.spacing(central.L)
    columns = [np.zeros((len(samples), 0))]
    for number, (own, masses) in enumerate(zip(central.masses, box.masses, strict=True)):
        for shell in free_shells(system, block.condition.irrep, number, central.L, own, highest):
            columns.append(free_ecm(system, shell.squares, box.L, masses))
    return np.concatenate(columns, axis=1)


def free_tables(problem: FitProblem) -> list[Array]:
    """Return the free level of each measured level, as a table for each ensemble.

    It is the free level that the spectrum names, or else the nearest one, or NaN if there is none.
    """
    tables = [ensemble.free.copy() for ensemble in problem.ensembles]
    for block in problem.blocks:
        named = tables[block.number][:, block.members]
        if np.isnan(named).any():
            energies = free_levels_of(block, np.arange(len(named)))
            if energies.size:
                nearest = np.abs(block.ensemble.ecm[0, block.members, None] - energies[0]).argmin(axis=1)
                tables[block.number][:, block.members] = np.where(
                    np.isnan(named), energies[:, nearest], named
                )
    return tables


def as_shifts(problem: FitProblem) -> list[Ensemble]:
    """Return ensembles in which L and the masses are fixed at their central values.

    Each sample of a level becomes the central free level plus the sample's distance from its own free level.
    """
    shifted = []
    for ensemble, free in zip(problem.ensembles, free_tables(problem), strict=True):
        lacking = np.flatnonzero(np.isnan(free[0]))
        if len(lacking):
            raise InputError(
                f"{ensemble.sources[lacking[0]]}: no free level lies near it, so it has no shift"
            )
        central = np.zeros(len(free), int)
        ecm = ensemble.ecm - (free - free[0])
        shifted.append(ensemble._replace(ecm=ecm, box=ensemble.box.at(central), free=free[central]))
    return shifted
