"""The table of levels: an immutable record of measured energies and of all that is known about them.

Every reader of a file fills a `LevelTable`, and so does the constructor of `Spectrum`. A selection returns a
new table with fewer levels, and `ensembles_of` converts tables to the ensembles that phases and fits use.

What belongs to one level is a field of `MeasuredLevel`. What describes the energies and their errors is a
field of `MeasuredEnergies`. All else is a field of the table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry, Particle
from littlegroups._groups import CUBE, Vector
from littlegroups._input import InputError, shown, unknown, whole_number
from littlegroups._numbers import Array
from littlegroups._statistics import BOOTSTRAP, IndependentValue, as_array, central_values, correlation_from

from .._box import Masses
from .._sums import finite, positive
from .claims import MEV_PER_UNIT, Claim
from .hadrons import FreeLevel, hadrons_in, label_text
from .resampling import ASSUMED, RESCALED, Resampling, ResamplingStatement, chosen_resampling
from .written_numbers import stated_number, with_stated_numbers

ENERGIES = ("ecm", "elab")
SHIFTS = ("shift_cm", "shift_lab")
QUANTITIES = (*ENERGIES, *SHIFTS, "k2")  # the quantities that can give a level's energy
MEV = "MeV"
CONTINUUM, LATTICE = "continuum", "lattice"  # the dispersion relations
SPACING, CONFIGURATIONS = "spacing", "configurations"  # two keys among the inputs of an ensemble
_MATRIX_ROUNDING = 1e-3  # of a correlation that was printed
_SAME_ERROR = 0.1  # relative: the errors beside the levels may have only two digits
_AVERAGES: dict[str | None, Callable[..., Array]] = {"mean": np.nanmean, "median": np.nanmedian}

EnsembleLabels = str | int | Sequence[str | int | None]  # one label for all levels, or one for each level
ParticleLabel = str | int | Sequence[str | Particle]  # such as "pi,pi", 2 or ("pi", "pi")
ParticleLabels = ParticleLabel | Sequence[ParticleLabel | None]


class MeasuredLevel(NamedTuple):
    """The labels of one level. The level's numbers are one column of the table's arrays.

    Attributes:
        frame: The integer vector d.
        irrep: The name of the irrep, as `translated_irrep` returns it.
        source: The name of the level in messages, such as "line 7".
        geometry: The sides and twists of the level's box.
        number: The level's number within its frame and irrep, if the source gives one.
        ensemble: The label of the level's ensemble, if the source gives one.
        particles: The label of the level's hadrons, such as "pi,pi", if the source gives one.
        free: The free level that the source names beside this level, if any.
        claims: What the source says about this level in comments and in cells that are not read.
        inputs: Further numbers that describe the level's ensemble, with their names. A model may use them.
    """

    frame: Vector
    irrep: str
    source: str
    geometry: Geometry = CUBE
    number: str | None = None
    ensemble: str | None = None
    particles: str | None = None
    free: FreeLevel | None = None
    claims: tuple[Claim, ...] = ()
    inputs: tuple[tuple[str, float | IndependentValue], ...] = ()


class MeasuredEnergies(NamedTuple):
    """The energies of all levels, with their samples or errors. `measured_energies` makes one.

    Attributes:
        quantity: The one of `QUANTITIES` that `values` contains.
        values: The (1 + samples, levels) floats, with the central values in row 0. The levels of an ensemble
            that has fewer samples than another end in NaN.
        central: The origin of row 0: the "first" row of the source, or the "mean" or "median" of all its
            rows. None means the first row, which the user has not confirmed.
        errors: The (levels,) errors, if the source gives any.
        uncertain: The gvar or pyerrors values of which `values` are the central values, if there are any.
        correlation: The (levels, levels) correlation matrix of `errors`, or None if they are independent.
    """

    quantity: str
    values: Array
    central: str | None = None
    errors: Array | None = None
    uncertain: Array | None = None
    correlation: Array | None = None

    @property
    def lab(self) -> bool:
        """True if the values are in the rest frame of the box, and not in the centre-of-mass frame."""
        return self.quantity in ("elab", "shift_lab")

    def row_counts(self) -> Array:
        """Return 1 + the number of samples of each level."""
        return (~np.isnan(self.values)).sum(axis=0)

    def broadcast(self, value: ArrayLike, what: str) -> Array:
        """Return a quantity such as L in the shape of `values`. `what` names the quantity in messages.

        If the central energies are averages, samples of the quantity get their average as row 0 too.
        """
        array = as_array(value, what)
        samples = len(self.values) - 1
        if self.central in _AVERAGES and array.ndim == 2 and len(array) == samples and array.dtype != object:
            array = _with_average_row(array, self.central)
        try:
            return np.broadcast_to(array, self.values.shape)
        except ValueError:
            message = f"{what}, of shape {array.shape}, cannot go with energies of shape {self.values.shape}"
            if array.shape in ((samples,), (samples + 1,)):
                message += "; samples go down a column, as in samples[:, None]"
            raise InputError(message) from None

    def with_errors(self, errors: ArrayLike | None) -> Self:
        """Return the energies with these independent errors: one for each level, or one for all."""
        if errors is None:
            return self
        if self.uncertain is not None:
            raise InputError("gvar and pyerrors values have their own errors; leave out `error`")
        each = self.broadcast(finite(errors, "the errors"), "the errors")[0]
        if (each < 0).any():
            raise InputError("the errors must not be negative")
        return self._replace(errors=each)

    def with_matrix(self, covariance: ArrayLike | None, correlation: ArrayLike | None) -> Self:
        """Return the energies with a covariance matrix, or with the correlation matrix of their errors."""
        if covariance is None and correlation is None:
            return self
        if covariance is not None and correlation is not None:
            raise InputError("give either a covariance matrix or a correlation matrix")
        if len(self.values) > 1 or self.uncertain is not None:
            raise InputError(
                "samples and gvar or pyerrors values have their own correlations; give no matrix"
            )
        what = "the correlation matrix" if covariance is None else "the covariance matrix"
        matrix = np.atleast_2d(finite(correlation if covariance is None else covariance, what))
        count = self.values.shape[1]
        if matrix.shape != (count, count):
            raise InputError(f"{what} has the shape {matrix.shape}, but there are {count} levels")
        sizes = np.sqrt(positive(matrix.diagonal(), f"the diagonal of {what}"))
        normalised = correlation_from(matrix)
        if np.abs(normalised - normalised.T).max() > _MATRIX_ROUNDING:
            raise InputError(f"{what} is not symmetric")
        if np.abs(normalised).max() > 1 + _MATRIX_ROUNDING:
            raise InputError(f"{what} has a correlation of {np.abs(normalised).max():.3g}, which exceeds 1")
        correlated = self._replace(correlation=(normalised + normalised.T) / 2)
        if covariance is None:
            if np.abs(sizes - 1).max() > _MATRIX_ROUNDING:
                raise InputError(f"{what} must have 1 on its diagonal; is it a covariance matrix?")
            if self.errors is None:
                raise InputError(f"{what} needs the errors of the levels, and they have none")
            return correlated
        if self.errors is not None and len(
            other := np.flatnonzero(abs(self.errors / sizes - 1) > _SAME_ERROR)
        ):
            raise InputError(
                f"row {other[0] + 1} of {what} gives the error {sizes[other[0]]:.3g}, but that level has "
                f"{self.errors[other[0]]:.3g}; the matrix must have the order and the unit of the levels"
            )
        return correlated._replace(errors=sizes)

    def only(self, positions: Sequence[int]) -> Self:
        """Return the energies of the levels at these positions."""
        return self._replace(
            values=self.values[:, positions],
            errors=None if self.errors is None else self.errors[positions],
            uncertain=None if self.uncertain is None else self.uncertain[:, positions],
            correlation=None if self.correlation is None else self.correlation[np.ix_(positions, positions)],
        )


def measured_energies(quantity: str, given: ArrayLike, central: str | None) -> MeasuredEnergies:
    """Check (levels,) or (rows, levels) values of one of the `QUANTITIES`, and find their central row."""
    array = np.atleast_2d(as_array(given, "the energies"))
    values = central_values(array)
    missing: Array = np.isnan(values)
    # NaN may pad a level down to the last row, but may fill neither row 0 nor a whole row.
    padding = np.logical_and.accumulate(missing[::-1])[::-1] & ~missing[:1] & ~missing.all(1, keepdims=True)
    check = positive if quantity in ENERGIES else finite
    check(values[~padding], "the energies")
    if central in _AVERAGES:
        if (len(values) - padding.sum(axis=0) < 2).any():
            raise InputError(f"the {central} as the central value needs at least two samples")
        values = _with_average_row(values, central)
    return MeasuredEnergies(quantity, values, central, uncertain=array if array.dtype == object else None)


def _with_average_row(samples: Array, central: str | None) -> Array:
    """Return the samples below a new row 0, which is their mean or median."""
    # Averaging the differences from one sample keeps a constant exact.
    return np.vstack([samples[0] + _AVERAGES[central](samples - samples[0], axis=0), samples])


def checked_central(central: str | None, resampling: str | None) -> str | None:
    """Return the user's choice of the central value, or raise an error if it is unknown.

    Rescaled jackknife samples come without a central value, so their default is the mean.
    """
    choices = ("first", *_AVERAGES)
    if central is not None and central not in choices:
        raise unknown("central value", central, choices)
    return "mean" if central is None and resampling == RESCALED else central


class StatedBox(NamedTuple):
    """The box size, masses and scale that one source states. None stands for a value that it lacks.

    The values keep the form in which they were given, since the meaning of `masses` depends on the channels.
    `box_columns` checks them and broadcasts them against the energies.
    """

    L: ArrayLike | None = None
    masses: Masses | None = None
    anisotropy: ArrayLike | None = None
    spacing: ArrayLike | None = None


def stated_box(L: Any, masses: Any, anisotropy: Any = None, spacing: Any = None) -> StatedBox:
    """Return a caller's values as a `StatedBox`. Each number may be a text with an error, as "0.2054(22)"."""
    values = zip((L, masses, anisotropy, spacing), ("L", "a mass", "anisotropy", "spacing"), strict=True)
    return StatedBox(*(with_stated_numbers(value, what) for value, what in values))


class LevelWindow(NamedTuple):
    """The limits on the central values of the levels that are used, in the unit of the fit.

    The energies are those in the centre-of-mass frame, and k² is that of the first channel.
    """

    emin: float | None = None
    emax: float | None = None
    k2min: float | None = None
    k2max: float | None = None

    def exclusion(self, ecm: float, k2: float) -> str | None:
        """Return the limit that a level violates, in words, or None. A NaN violates none."""
        for name, value in (("e", ecm), ("k2", k2)):
            low, high = getattr(self, f"{name}min"), getattr(self, f"{name}max")
            if low is not None and value < low:
                return f"below {name}min = {low:g}"
            if high is not None and value > high:
                return f"above {name}max = {high:g}"
        return None


@dataclass(frozen=True, eq=False)
class LevelTable:
    """Measured levels as a file or a caller states them, before the scattering channels are known.

    Attributes:
        levels: The labels of each level.
        energies: The energies of the levels, in the same order.
        box: The box size, masses and scale.
        restated_box: The caller's values for those fields of `box` that came from a file. They must agree.
        mass_columns: The (rows, levels) masses from a file's columns such as m_pi, by hadron.
        hadrons: The (rows,) masses of PyCALQ's single hadrons, under PyCALQ's names.
        resampling: The kind of the samples: BOOTSTRAP, JACKKNIFE or RESCALED.
        resampling_origin: Whether that kind was STATED by the file, GIVEN by the user, or ASSUMED.
        resampling_place: The place in the file that states the kind, if there is one.
        unit: The unit to convert to: "MeV", "GeV", the name of a hadron, or None to keep the source's unit.
        given_unit: "MeV" or "GeV" if the source's energies and masses are in that unit. L is then in fm, or
            in sites if the spacing is known.
        dispersion: The dispersion relation that the energies obey, CONTINUUM or LATTICE.
        window: The limits on the levels to use.
        selected: A mask of the file's rows that were selected, if the file has one row for each level.
        in_reference_mass: True if the numbers are in units of a reference mass, and not in lattice units.
        names: The convention of the source's irrep names, if the user stated it.
        has_geometry: True if the levels' geometries were stated, and False if the cube is only the default.
        frames_from_squares: True if the source gives d², so that each frame's direction is our choice.
        path: The file or pattern as the user gave it, or "" for levels that came from arrays.
        name: The name of the file without its suffix, or "" for levels that came from arrays.
        notes: How the reader understood the file, and which harmless parts it ignored. Each note is one short
            line without the file's name, such as "energies: column 'E', in the centre-of-mass frame".
        warnings: The reader's reports on parts of the file that could change the result.
    """

    levels: tuple[MeasuredLevel, ...]
    energies: MeasuredEnergies
    box: StatedBox = field(default_factory=StatedBox)
    restated_box: StatedBox = field(default_factory=StatedBox)
    mass_columns: Mapping[str, Array] = field(default_factory=dict)
    hadrons: Mapping[str, Array] = field(default_factory=dict)
    resampling: str = BOOTSTRAP
    resampling_origin: str = ASSUMED
    resampling_place: str = ""
    unit: str | None = None
    given_unit: str | None = None
    dispersion: str = CONTINUUM
    window: LevelWindow = field(default_factory=LevelWindow)
    selected: Array | None = None
    in_reference_mass: bool = False
    names: str | None = None
    has_geometry: bool = False
    frames_from_squares: bool = False
    path: str = ""
    name: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        rows_of_ensemble: dict[str | None, int] = {}
        for level, rows in zip(self.levels, self.energies.row_counts().tolist(), strict=True):
            if rows_of_ensemble.setdefault(level.ensemble, rows) != rows:
                raise InputError(
                    "the energies must be finite; only a whole ensemble, named in `ensembles`, may end in NaN"
                )
        if 2 in rows_of_ensemble.values():
            raise InputError("one sample besides the central values gives no error; at least two are needed")

    def __len__(self) -> int:
        return len(self.levels)

    def with_options(
        self, unit: str | None, given_unit: str | None, dispersion: str, window: LevelWindow
    ) -> Self:
        """Check the user's options for the whole table, and return a table that has them."""
        own = checked_given_unit(given_unit)
        if dispersion not in (CONTINUUM, LATTICE):
            raise unknown("dispersion relation", dispersion, (CONTINUUM, LATTICE))
        for limits in (("emin", "emax"), ("k2min", "k2max")):
            _require_range({name: getattr(window, name) for name in limits})
        return replace(
            self, unit=_checked_unit(unit) or own, given_unit=own, dispersion=dispersion, window=window
        )

    def with_inputs(self, inputs: Mapping[str, object] | None, configurations: int | None) -> Self:
        """Return a table in which every level has these inputs, and this number of configurations."""
        if not isinstance(inputs or {}, Mapping):
            raise InputError(f'inputs must be a dict such as {{"f": "0.092(1)"}}, not {shown(inputs)}')
        added = {name: stated_number(value, f"the input {name}") for name, value in (inputs or {}).items()}
        if configurations is not None:
            added[CONFIGURATIONS] = whole_number(configurations, "configurations", 2, 10**9)
        levels = [x._replace(inputs=tuple((dict(x.inputs) | added).items())) for x in self.levels]
        return replace(self, levels=tuple(levels))

    def with_resampling(self, given: Resampling, statements: Sequence[ResamplingStatement] = ()) -> Self:
        """Return a table with the kind of samples that the user gave or that the file's statements name."""
        has_samples = len(self.energies.values) > 1
        (kind, origin, place), warnings = chosen_resampling(statements if has_samples else (), given)
        return replace(
            self,
            resampling=kind,
            resampling_origin=origin,
            resampling_place=place,
            warnings=(*self.warnings, *warnings),
        )

    def with_box(self, given: StatedBox) -> Self:
        """Return a table in which `given` supplies what `box` lacks. The rest of `given` is restated."""
        pairs: list[tuple[Any, Any]] = list(zip(self.box, given, strict=True))
        box = StatedBox(*(new if own is None else own for own, new in pairs))
        restated = StatedBox(*(None if own is None else new for own, new in pairs))
        return replace(self, box=box, restated_box=restated)

    def only(self, positions: Sequence[int]) -> Self:
        """Return a table of the levels at these positions."""
        return replace(
            self,
            levels=tuple(self.levels[k] for k in positions),
            energies=self.energies.only(positions),
            **self._map_box_arrays(lambda array: array[..., positions]),
        )

    def central_box_values(self) -> list[Array]:
        """Return the (levels,) central values of each size, mass or scale that is stated level by level."""
        arrays: list[Array] = []
        self._map_box_arrays(arrays.append)
        return [central_values(np.atleast_2d(array)[0]) for array in arrays]

    def _map_box_arrays(self, change: Callable[[Array], object]) -> dict[str, Any]:
        """Return the fields that describe the box, with `change` applied to each (..., levels) array."""

        def mapped(value: Any, is_masses: bool = False) -> Any:
            if isinstance(value, StatedBox):
                return StatedBox(*(mapped(x, name == "masses") for name, x in value._asdict().items()))
            if isinstance(value, Mapping):
                return {key: mapped(item) for key, item in value.items()}
            if not _has_axis(value):
                return value
            if is_masses:  # In a table of two levels, two numbers may be a channel's pair, so they stay.
                items = [item if _is_flat_pair(item) else mapped(item) for item in value]
            elif isinstance(value, list | tuple) and any(_has_axis(x) or isinstance(x, str) for x in value):
                items = [mapped(item) for item in value]
            elif np.shape(value)[-1] == len(self):
                return change(as_array(value, "L and the masses"))
            else:
                return value
            return tuple(items) if isinstance(value, tuple) else items

        return mapped({"box": self.box, "restated_box": self.restated_box, "mass_columns": self.mass_columns})


def _has_axis(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _is_flat_pair(value: Any) -> bool:
    return _has_axis(value) and len(value) == 2 and not any(map(_has_axis, value))


def _checked_unit(unit: object) -> str | None:
    if unit is None:
        return None
    if not isinstance(unit, str):
        raise InputError(f'the unit must be "MeV" or the name of a hadron, not {shown(unit)}')
    return next((name for name in MEV_PER_UNIT if name.casefold() == unit.strip().casefold()), unit.strip())


def checked_given_unit(unit: object) -> str | None:
    """Return "MeV", "GeV" or None for the unit in which a user says that the numbers are."""
    if unit is not None and (not isinstance(unit, str) or _checked_unit(unit) not in MEV_PER_UNIT):
        raise unknown("unit of the given numbers", unit, MEV_PER_UNIT)
    return _checked_unit(unit)


def _require_range(limits: dict[str, float | None]) -> None:
    """Raise an error unless the lower and the upper limit are numbers that rise. Either may be None."""
    given = [finite(limit, name) for name, limit in limits.items() if limit is not None]
    if any(map(np.ndim, given)) or (len(given) == 2 and given[0] >= given[1]):
        raise InputError(
            f"{' and '.join(limits)} must be two rising numbers, not "
            f"{' and '.join(map(shown, limits.values()))}"
        )


def labelled(
    levels: Sequence[MeasuredLevel], ensembles: EnsembleLabels | None, particles: ParticleLabels | None
) -> tuple[MeasuredLevel, ...]:
    """Return the levels with the caller's labels of ensembles and of particles. None keeps their own."""
    if ensembles is not None:
        labels = [None if x is None else str(x) for x in per_level(ensembles, len(levels), "ensembles")]
        levels = [level._replace(ensemble=label) for level, label in zip(levels, labels, strict=True)]
    if isinstance(particles, tuple) and all(len(hadrons_in(label_text([x]))) < 2 for x in particles):
        particles = label_text(particles)  # A tuple of single hadrons is one label for all levels.
    if particles is not None:
        labels = [label_text(x) for x in per_level(particles, len(levels), "particles")]
        levels = [level._replace(particles=label) for level, label in zip(levels, labels, strict=True)]
    return tuple(levels)


def per_level(given: Any, count: int, what: str) -> list[Any]:
    """Return a value for each of `count` levels, from a sequence of that length or from one value for all."""
    if isinstance(given, str) or not hasattr(given, "__len__"):
        return [given] * count
    if len(given) != count:
        raise InputError(f"{what} has {len(given)} entries, but there are {count} levels")
    return list(given)
