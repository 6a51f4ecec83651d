"""The levels of three particles, and a fit of two-particle and three-particle levels together.

It takes the path of three_body.json, beside which three_body_general.json must lie.
"""

from timing import report, seconds  # isort: skip

import json
import runpy
import sys
import warnings
from pathlib import Path

import numpy as np

import littlegroups as lg
import zeta

ROOT = Path(__file__).parents[1]
cases = runpy.run_path(ROOT / "tests" / "three_body.py")


def all_levels(reference):
    """Every irrep of every case is searched, also those that have no level."""
    count = 0
    for case in reference:
        particles, waves, box = cases["arguments"](case)
        for irrep in lg.little_group(case["frame"]).irreps:
            count += len(
                zeta.levels(
                    case["frame"], irrep, particles, waves, emin=case["emin"], emax=case["emax"], **box
                )
            )
    return count


def time_levels(path):
    reference, counts = json.loads(path.read_text())["cases"], []
    first = seconds(lambda: counts.append(all_levels(reference)), 1)
    report("a level with its search, first pass", first / counts[0], "ms", 5, f"{counts[0]} levels")
    report(
        "the same, with the projections cached",
        seconds(lambda: all_levels(reference), 3) / counts[0],
        "ms",
        5,
    )


def time_general_levels(path):
    reference = json.loads(path.read_text())["cases"]

    def search():
        for case in reference:
            waves, box = cases["general_arguments"](case)
            for irrep in lg.little_group(case["frame"]).irreps:
                zeta.levels(case["frame"], irrep, case["particles"], waves, **box)

    count = sum(len(levels) for case in reference for levels in case["levels"].values())
    report("any waves and isospin, first pass", seconds(search, 1) / count, "ms", 10, f"{count} levels")
    report("the same, with the projections cached", seconds(search, 3) / count, "ms", 10)


def time_fit(name, waves, truth, samples=500, target=60):
    spectrum = cases["mock_spectrum"](waves, truth, samples, np.random.default_rng(1))
    start, results = {key: 1.3 * value for key, value in truth.items()}, []
    time = seconds(
        lambda: results.append(zeta.fit(spectrum, cases["PIONS"], waves, start, isospin=3, progress=False)), 1
    )
    (result,) = results
    report(
        name,
        time,
        "s",
        target,
        f"{len(spectrum)} levels, χ² = {result.chi2:.1f}, {len(result.warnings)} warnings",
    )


if __name__ == "__main__":
    path = Path(sys.argv[1] if sys.argv[1:] else ROOT.parent / "shared/reference/three_body.json")
    if not path.exists():
        sys.exit(f"{path} is missing; pass its path")
    # A frame that the file lacks loads the kernels and SciPy.
    zeta.levels("002", "A2", cases["PIONS"], {"S": -1}, L=4, masses=(1, 1, 1), isospin=3, emax=4)
    with warnings.catch_warnings(action="ignore"):  # some ππK cases reach above the threshold of πππK
        time_levels(path)
        time_general_levels(path.with_name("three_body_general.json"))
    effective_range = {"S": "-1/a + r*k2/2", "K3": "c0"}, {"a": 0.25, "r": -2.0, "c0": -500}
    adler = (
        {"S": cases["ADLER"], "K3": "c0 + c1*(E**2/9 - 1)"},
        {"B0": -11, "B1": -2.4, "c0": 550, "c1": -280},
    )
    time_fit("ππ and πππ, 500 samples, effective range", *effective_range)
    time_fit("ππ and πππ, 500 samples, Adler zero", *adler)
    time_fit("the same with ten times the samples", *adler, samples=5000, target=None)
