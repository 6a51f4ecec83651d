"""The residues of levels against the levels alone, and fits of D Dstar with the exchange of a pion."""

from timing import report, seconds  # isort: skip

import warnings
from functools import partial

import numpy as np

import zeta

CASES = {
    "ρ in a moving frame": ("001", "A1", "pi,pi", {"P": "breit_wigner(3.2, 6)"}, (1, 1), 1, 4.4),
    "Kπ in S and P waves": (
        "012",
        "A",
        "K,pi",
        {"S": "1.1 + 0.2*k2", "P": "breit_wigner(3.7, 5.5)"},
        (2.1, 1),
        None,
        4.4,
    ),
    "Nπ in three waves": (
        "011",
        "G",
        "N,pi",
        {"S": -3.5, "P1/2": -25, "P3/2": "0.35*E*(40 - E**2)"},
        (4.7, 1),
        None,
        7.2,
    ),
}
MASSES = {"D": 6.88, "Dstar": 7.32, "pi": 1.0}
WAVES, TRUTH = {"3S1": "a + b*k2", "3P0": "c + 1.5*k2"}, {"a": 0.9, "b": 0.2, "c": 9}
PION = zeta.PionExchange(g=0.57, f=0.4, cutoff=3)
SAMPLES, ERROR = 500, 0.004


def time_residues():
    for name, (*arguments, masses, isospin, emax) in CASES.items():
        options = {"L": 5, "masses": masses, "isospin": isospin, "emin": sum(masses) - 0.1, "emax": emax}
        levels, residues = (
            seconds(partial(f, *arguments, **options), 50) for f in (zeta.levels, zeta.residues)
        )
        report(
            f"residues, {name}", residues, "ms", 1500 * levels, f"{residues / levels:.2f} times the levels"
        )


def time_exchange():
    rng, rows = np.random.default_rng(1), []
    for frame, irrep, count in [("000", "T1g", 4), ("000", "A1u", 2), ("001", "A2", 5), ("001", "E", 4)]:
        box = {
            "L": 3.0001,
            "masses": MASSES,
            "isospin": 0,
            "emin": 13.99,
            "emax": 15.3,
        }  # The fit caches nothing.
        levels = zeta.levels(frame, irrep, "D,Dstar", WAVES, parameters=TRUTH, exchange=PION, **box)
        rows += [(frame, irrep, ecm + ERROR * rng.normal()) for ecm in levels[:count]]
    frames, irreps, ecm = map(list, zip(*rows, strict=True))
    ecm = np.vstack([ecm, ecm + ERROR * rng.normal(size=(SAMPLES, len(ecm)))])
    varying = {
        name: np.append(m, m + ERROR / 2 * rng.normal(size=SAMPLES))[:, None] for name, m in MASSES.items()
    }
    start = {"a": 0.8, "b": 0.25, "c": 8}
    for name, L, masses, exchange, first, target in [
        ("a fixed coupling", 3, MASSES, PION, start, 30),
        ("masses that vary with the sample", 3.0002, varying, PION, start, 30),
        ("a fitted coupling", 3.0003, MASSES, zeta.PionExchange("g", 0.4, 3), start | {"g": 0.5}, None),
    ]:
        spectrum = zeta.Spectrum(frames, irreps, ecm=ecm, L=L, masses=masses)
        work = partial(
            zeta.fit, spectrum, "D,Dstar", WAVES, first, isospin=0, exchange=exchange, progress=False
        )
        report(f"D Dstar with {name}", seconds(work, 1), "s", target)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*inelastic threshold")
    time_residues()
    time_exchange()
