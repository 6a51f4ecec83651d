"""Leaving levels out once their channels are known, and the record of which levels those were."""

from collections.abc import Callable, Sequence

import numpy as np

from littlegroups._input import InputError, unknown

from .._levels import NoWaveError, ScatteringProblem
from .ensembles import Ensemble, without_gaps
from .selection import LeftOut, left_out_lines

BELOW_CUT, UNMODELLED = "below-cut", "unmodelled"
DROP_CHOICES = (BELOW_CUT, UNMODELLED)


def without_levels(
    ensembles: Sequence[Ensemble], reason: Callable[[Ensemble, int], str | None]
) -> list[Ensemble]:
    """Leave out each level for which the function gives a reason, and the ensembles that become empty.

    The first ensemble of the result carries the record of those levels, and the warnings of empty ensembles.
    """
    kept: list[Ensemble] = []
    warnings: list[str] = []
    left_out = [level for ensemble in ensembles for level in ensemble.left_out]
    for ensemble in ensembles:
        reasons = [reason(ensemble, level) for level in range(len(ensemble.systems))]
        labels = zip(reasons, ensemble.towers, ensemble.numbers, strict=True)
        left_out += [LeftOut(why, ensemble.name, tower, number) for why, tower, number in labels if why]
        if all(reasons):
            warnings += ensemble.warnings
        else:
            kept.append(ensemble.only(np.flatnonzero([not why for why in reasons]))._replace(left_out=()))
    if not kept:
        energies = np.concatenate([ensemble.ecm[0] for ensemble in ensembles])
        raise InputError(
            f"no level is left, since each is {' or '.join(dict.fromkeys(x.reason for x in left_out))}; the "
            f"energies run from {energies.min():.6g} to {energies.max():.6g}"
        )
    kept[0] = kept[0]._replace(left_out=left_out, warnings=[*warnings, *kept[0].warnings])
    return without_gaps(kept)


def dropped(
    ensembles: Sequence[Ensemble],
    problem: ScatteringProblem,
    drop: str | Sequence[str],
    require_wave: Callable[[Ensemble, int], object],
) -> list[Ensemble]:
    """Leave out the kinds of levels that `drop` names.

    `require_wave` takes an ensemble and a level, and raises `NoWaveError` if no wave describes the level.
    """
    kinds = list(drop) if isinstance(drop, list | tuple | set) else [drop]
    for kind in kinds:
        if kind not in DROP_CHOICES:
            raise unknown("kind of levels to drop", kind, DROP_CHOICES)
    if BELOW_CUT in kinds and problem.left_hand_cut is None:
        raise InputError("to drop the levels below the left-hand cut, give its energy with `left_hand_cut=`")

    def reason(ensemble: Ensemble, level: int) -> str | None:
        with ensemble.at(level):
            if BELOW_CUT in kinds and ensemble.ecm[0, level] < cut_of_level(problem, ensemble, level):
                return "below the left-hand cut"
            try:
                if UNMODELLED in kinds:
                    require_wave(ensemble, level)
            except NoWaveError:
                return "without a modelled wave"
        return None

    return without_levels(ensembles, reason)


def cut_of_level(problem: ScatteringProblem, ensemble: Ensemble, level: int) -> float:
    """Return the energy at which the left-hand cut begins for a level's hadrons, or −∞ if there is none."""
    own, box = problem.subproblem(ensemble.systems[level].channels, ensemble.box.at((0, level)))
    return own.cut_energy(box)


def cut_warnings(problem: ScatteringProblem, ensemble: Ensemble) -> list[str]:
    """Warn of each level that lies below the left-hand cut."""
    cuts = [cut_of_level(problem, ensemble, level) for level in range(len(ensemble.sources))]
    return [
        f"{source}: the level lies below the left-hand cut at {cut:.6g}, where the quantization condition "
        "does not hold. Describe the force that causes the cut with `exchange=`, or leave the level out with "
        '`drop="below-cut"`'
        for source, ecm, cut in zip(ensemble.sources, ensemble.ecm[0], cuts, strict=True)
        if ecm < cut
    ]


def left_out_notes(ensembles: Sequence[Ensemble]) -> list[str]:
    """Return the lines that list the levels which were left out."""
    levels = [level for ensemble in ensembles for level in ensemble.left_out]
    names = {ensemble.name for ensemble in ensembles} | {level.ensemble for level in levels}
    return left_out_lines(levels, with_ensembles=len(names) > 1)
