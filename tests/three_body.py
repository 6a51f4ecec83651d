"""The cases of ../shared/reference/three_body.json as arguments of `zeta.levels`, and a direct F3."""

import itertools
from fractions import Fraction

import numpy as np

import zeta

PIONS, PIPIK = ("pi", "pi", "pi"), ("pi", "pi", "K")
ADLER = "E*(B0 + B1*k2)/(E**2 - 2)"


def arguments(case):
    """The particles, the waves, and the keywords."""
    k0, k1 = case.get("kiso", (0, 0))
    waves = {"K3": f"{k0} + {k1}*(E**2/threshold(0)**2 - 1)"} if k0 or k1 else {}
    box = {"L": case["L"], "masses": case["masses"]}
    if case["masses"][2] != case["masses"][0] or "a12" in case:
        waves |= {"S@pi+K": -1 / case["a12"], "S@pi+pi": -1 / case["a11"]}
        return PIPIK, waves, box | {"isospin": "5/2"}
    if "adler" in case:
        waves["S"] = ADLER.replace("B0", str(case["adler"]["B0"])).replace("B1", str(case["adler"]["B1"]))
    else:
        waves["S"] = -1 / case["a"]
    return PIONS, waves, box | {"isospin": 3}


def direct_matrices(d, L, ecm, a):
    """F and K2⁻¹ + F + G of three identical particles of mass 1, unprojected and entry by entry."""
    unit = 2 * np.pi / L
    P = unit * np.array(d)
    E = np.sqrt(ecm**2 + P @ P)
    rows = []
    for n in itertools.product(range(-4, 5), repeat=3):
        k = unit * np.array(n)
        omega = np.sqrt(1 + k @ k)
        sigma = (E - omega) ** 2 - (P - k) @ (P - k)
        if omega < E and sigma > 0.04:
            z, q2 = sigma / 4, sigma / 4 - 1
            H = 1 if z >= 1 else np.exp(-np.exp(-1 / (1 - z)) / z)
            gamma, c = (E - omega) / np.sqrt(sigma), 1 / (32 * np.pi * omega * np.sqrt(sigma) * L**3)
            Z = zeta.zlm(0, 0, q2 / unit**2, np.subtract(d, n), gamma).real
            rows.append(
                (
                    k,
                    omega,
                    H,
                    -c * H * 2 * Z / (gamma * np.sqrt(np.pi) * L),
                    c * (-1 / a + abs(q2) ** 0.5 * (1 - H)),
                )
            )
    G = np.array(
        [
            [
                Hp * Hk / (4 * wp * wk * L**6 * ((E - wp - wk) ** 2 - (P - p - k) @ (P - p - k) - 1))
                for k, wk, Hk, *_ in rows
            ]
            for p, wp, Hp, *_ in rows
        ]
    )
    F, inverse_k = (np.diag([row[column] for row in rows]) for column in (3, 4))
    return F, inverse_k + F + G


def mock_spectrum(waves, truth, samples, rng, noise=2e-3):
    """Twenty ππ and πππ levels of four frames at mL = 4.5, with correlated bootstrap samples."""
    box = {"L": 4.5, "masses": {"pi": 1}}
    rows = []
    for d in ("000", "001", "011", "111"):
        of_pair = {name: value for name, value in truth.items() if name in waves["S"].replace("k2", "")}
        irrep = "A1g" if d == "000" else "A1"
        found = zeta.levels(
            d, irrep, "pi,pi", {"S": waves["S"]}, isospin=2, emax=3.95, parameters=of_pair, **box
        )
        rows += [("pi,pi", d, irrep, ecm) for ecm in found]
        for irrep in {"000": ["A1u", "Eu"], "001": ["A2"], "011": ["A2"], "111": ["A2", "E"]}[d]:
            found = zeta.levels(d, irrep, PIONS, waves, isospin=3, emax=4.9, parameters=truth, **box)
            rows += [("pi,pi,pi", d, irrep, ecm) for ecm in found]
    particles, frames, irreps, ecm = zip(*rows, strict=True)

    def fluctuations(count):
        return noise * (0.8 * rng.normal(size=(count, len(ecm))) + 0.6 * rng.normal(size=(count, 1)))

    central = ecm + fluctuations(1)
    return zeta.Spectrum(
        frames, irreps, ecm=np.vstack([central, central + fluctuations(samples)]), particles=particles, **box
    )


def general_arguments(case):
    """The waves and the keywords of a case of three_body_general.json."""
    waves = {
        f"{'SPD'[x['l']]}@{'+'.join(x['pair'])}:{Fraction(x['isospin'])}": x["kcot"] for x in case["waves"]
    }
    terms, delta = case["K3"], "(E**2/threshold(0)**2 - 1)"
    if isotropic := [f"{terms[f'K{n}']}*{delta}**{n}" for n in range(3) if f"K{n}" in terms]:
        waves["K3"] = " + ".join(isotropic)
    waves |= {f"K3{letter}": terms[f"K{letter}"] for letter in "ABE" if f"K{letter}" in terms}
    return waves, {key: case[key] for key in ("L", "masses", "isospin", "emin", "emax")}
