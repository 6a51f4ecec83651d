"""Levels, K matrices and poles with one-particle exchange."""

import itertools
import json
import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import spherical_jn

import zeta
from littlegroups import Geometry, InputError, little_group
from zeta._box import checked_system, parse_wave, select
from zeta._levels import Box, scattering_problem, solve

KPI = ("K", "pi")
YUKAWA = zeta.Exchange(mu=1, cutoff=3, g0=-19)
S_WAVE = {"S": "0.5 + 0.3*k2"}
BOX = {"L": 3.2, "masses": (5, 4), "emin": 8.5, "emax": 10.2}


def energy(k2, masses):
    return sum(np.sqrt(mass**2 + np.asarray(k2)) for mass in masses)


def full_k(particles, waves, isospin, exchange, name, masses, k2, others=None):
    """K between all waves that couple to the named one."""
    model = scattering_problem(particles, waves, isospin, None, None, exchange=exchange).model
    (wave,) = select(model.channels, [parse_wave(name)])
    return model.k_matrix(wave, wave.l, model.context(energy(k2, masses), [masses], others or {}), {})


@pytest.mark.parametrize("number", range(7))
def test_the_reference_levels_matrices_and_poles(shared, number):
    case = json.loads(shared("reference/exchange.json").read_text())["cases"][number]
    particles, waves, masses, isospin = (case[key] for key in ("particles", "waves", "masses", "isospin"))
    given = {
        "masses": masses,
        "isospin": isospin,
        "emax": case["emax"],
        "exchange": zeta.Exchange(**case["exchange"]),
    }
    for own in case["irreps"]:
        found = zeta.levels(
            own["frame"], own["irrep"], particles, waves, L=case["L"], emin=case["emin"], **given
        )
        assert found == pytest.approx(own["levels"], abs=1e-8)
    found = [pole for pole in zeta.poles(particles, waves, **given) if not pole.far]
    for block in case["blocks"]:
        if "poles" in block:
            own = [pole for pole in found if len(pole.waves) == len(block["waves"]) and pole.waves[0].l == 0]
            assert [pole.kind for pole in own] == [pole["kind"] for pole in block["poles"]]
            assert [pole.ecm for pole in own] == pytest.approx(
                [complex(*x["ecm"]) for x in block["poles"]], abs=1e-8
            )
        if case["name"] != "no exchange":
            k2, expected = zip(*block["inverse_k"], strict=True)
            matrices = full_k(particles, waves, isospin, given["exchange"], block["waves"][0], masses, k2)
            for matrix, own in zip(np.linalg.inv(matrices), np.array(expected) @ [1, 1j], strict=True):
                assert matrix == pytest.approx(own, abs=1e-7 * np.abs(own).max())


@pytest.mark.parametrize(("frame", "irrep"), [("000", "A1g"), ("001", "A1"), ("012", "A")])
def test_a_vanishing_coupling_gives_lueschers_levels_and_the_free_ones(frame, irrep):
    box = {"L": 5, "masses": (6, 5), "emin": 10.7, "emax": 11.5}
    waves = {"S": "-0.3 + 0.2*k2", "P": "-8 - k2"}
    plain = zeta.levels(frame, irrep, KPI, waves, **box)
    assert (
        zeta.levels(frame, irrep, KPI, waves, **box, exchange=zeta.Exchange(1, 3)).tolist() == plain.tolist()
    )
    found = zeta.levels(frame, irrep, KPI, waves, **box, exchange=zeta.Exchange(1, 2.2, g0=1e-11))
    free = [level.ecm for level in zeta.free_levels(frame, irrep, KPI, **box)]
    assert np.abs(plain[:, None] - found).min(axis=1).max() < 1e-6
    assert np.abs(found[:, None] - np.append(plain, free)).min(axis=1).max() < 1e-6


def test_all_irreps_together_have_the_levels_of_the_unprojected_hamiltonian():
    """A crossed exchange with spin 1 and odd parity, in a frame off the axes, without a contact force."""
    L, masses, d = 3.0, (6.0, 4.0), np.array([1, -1, 0])
    exchange = zeta.Exchange(mu=1, cutoff=2, g0=-3, g1=-6, g2=9, crossed=True)
    p1 = 2 * np.pi / L * np.array(list(itertools.product(range(-4, 5), repeat=3)))
    P = 2 * np.pi / L * d
    w1, w2 = (
        np.hypot(masses[0], np.linalg.norm(p1, axis=1)),
        np.hypot(masses[1], np.linalg.norm(P - p1, axis=1)),
    )
    E0 = np.sqrt((w1 + w2) ** 2 - P @ P)
    p = p1 + np.outer((p1 @ P / (w1 + w2 + E0) - w1) / E0, P)
    p2 = (p**2).sum(axis=1)
    w = np.sqrt((w1 + w2) * np.sqrt((masses[0] ** 2 + p2) * (masses[1] ** 2 + p2)) / (w1 * w2 * E0 * L**3))
    p, p2, w = (x[p2 < 50] for x in (p, p2, w))
    q = p[:, None] + p
    q2 = (q**2).sum(axis=2)[..., None, None]
    spin = q2 * np.eye(3) - q[..., None] * q[..., None, :]  # (S·q)² between Cartesian polarisations
    U = (
        ((-3 - 6 * q2) * np.eye(3) + 9 * spin)
        * np.exp(-(q2 + 1) / 4)
        / (q2 + 1)
        * np.outer(w, w)[..., None, None]
    )
    k2 = np.linalg.eigvalsh(U.swapaxes(1, 2).reshape(3 * len(p), -1) + np.diag(np.repeat(p2, 3)))
    expected = energy(k2, masses)
    with pytest.warns(UserWarning, match="cutoff of the exchange times L is 6"):
        found = [
            zeta.levels(
                d, name, ("Dstar", "N:0+"), {"3S1": 1e12}, L=L, masses=masses, emax=11.6, exchange=exchange
            )
            for name in little_group(d).irreps
        ]
    assert np.sort(np.concatenate(found)) == pytest.approx(expected[expected < 11.6], abs=1e-7)


def test_a_large_box_obeys_lueschers_condition_with_the_full_amplitude():
    exchange, box = zeta.Exchange(mu=2.5, cutoff=2, g0=-40), {"L": 9, "masses": (5, 4)}
    ecm = zeta.levels("000", "A1g", KPI, S_WAVE, emin=9.001, emax=9.1, exchange=exchange, **box)
    phase = zeta.phase_shift("000", "A1g", KPI, ecm=ecm[0], **box)
    k2 = phase.q2 * (2 * np.pi / 9) ** 2
    full = 1 / full_k(KPI, S_WAVE, None, exchange, "S", box["masses"], [k2]).real.item()
    assert phase.k_cot_delta == pytest.approx(full, rel=1e-4)
    assert abs(full - (0.5 + 0.3 * k2)) > 0.03
    spectrum = zeta.Spectrum(["000"], ["A1g"], ecm=ecm[:1], **box)
    assert zeta.phases(spectrum, KPI, exchange=exchange)[0].k_cot_delta == pytest.approx(full, rel=1e-8)


def test_a_pole_has_the_couplings_of_lueschers_model_if_the_exchange_vanishes():
    for waves in ({"S": "-0.3 + 0.2*k2"}, {"S": "0.3 + 0.2*k2"}, {"P": "breit_wigner(9.3, 6)"}):
        found = zeta.poles(
            KPI, waves, masses=(5, 4), emin=8.9, emax=10, exchange=zeta.Exchange(1, 3, g0=1e-10)
        )
        (pole,) = (own for own in found if not own.far)
        plain = zeta.poles(KPI, waves, masses=(5, 4), emin=8.9, emax=10)[0]
        assert (pole.kind, pole.sheet, pole.ghost) == (plain.kind, plain.sheet, plain.ghost)
        assert [pole.ecm, *pole.couplings] == pytest.approx([plain.ecm, *plain.couplings], rel=1e-6)


@pytest.mark.parametrize(
    ("particles", "isospin", "wave", "tau", "central", "tensor"),
    [
        ("N,N", 1, "3P0", 1, 1, -4),
        ("N,N", 1, "3P1", 1, 1, 2),
        ("N,N", 0, "1P1", -3, -3, 0),
        ("D,Dstar", 0, "3P0", 3, 1, 2),
        ("D,Dstar", 1, "3P1", 1, 1, -1),
    ],
)
def test_the_pion_gives_the_born_phase_of_its_potential_in_space(
    particles, isospin, wave, tau, central, tensor
):
    """V = τ g²μ³/(48π f²) (σ + S12 (1 + 3/x + 3/x²)) exp(−x)/x, with x = μr.

    For D Dstar, ε·ε' takes the place of σ1·σ2, and crossing reverses the sign in a P wave.
    """
    named = {"N": 7.0, "D": 7.0, "Dstar": 7.3, "pi": 1.0}
    masses, k, g = [named[name] for name in particles.split(",")], 0.4, 1e-3
    mu = np.sqrt(1 - (masses[1] - masses[0]) ** 2)
    sign = 1 if particles == "N,N" else -1

    def integrand(r):
        x = mu * r
        V = (
            sign
            * tau
            * g**2
            * mu**3
            / (12 * np.pi * 4)
            * (central + tensor * (1 + 3 / x + 3 / x**2))
            * np.exp(-x)
            / x
        )
        return -2 * np.prod(masses) / sum(masses) * V * (r * spherical_jn(1, k * r) / k) ** 2

    found = full_k(
        particles, {wave: 1e20}, isospin, zeta.PionExchange(g, 1, 30), wave, masses, [k * k], named
    )
    assert found.real.item() == pytest.approx(quad(integrand, 0, 60, epsabs=0)[0], rel=0.01)


def test_the_expansion_for_samples_is_right_to_first_order():
    waves = {"3S1": "0.9 + 0.2*k2"}
    problem = scattering_problem("D,Dstar", waves, 0, None, None, exchange=zeta.PionExchange("g", 0.4, 2.4))
    system = checked_system("001", problem.channels, None)

    def inputs(step):
        return Box(3 + step, [(6.9 + step, 7.3 + 2 * step)], {"pi": 1 - step}), {"g": 0.57 + step}

    def levels(centre, step):
        box, parameters = inputs(centre)
        condition = pickle.loads(pickle.dumps(problem.condition(system, "A2", box, 14.7, parameters)))
        return solve(condition, *inputs(step), 14, 14.7)

    small, large = (np.abs(levels(0, step) - levels(step, step)).max() for step in (0.002, 0.02))
    assert large < 1e-4 and small < large / 50


def test_the_k_matrix_and_its_inverse_give_the_same_levels():
    found = zeta.levels("001", "A1", KPI, {"S": "1/(0.5 + 0.3*k2)"}, form="K", exchange=YUKAWA, **BOX)
    assert found == pytest.approx(zeta.levels("001", "A1", KPI, S_WAVE, exchange=YUKAWA, **BOX), rel=1e-12)


PION = {
    "exchange": zeta.PionExchange(0.57, 0.4, 3),
    "particles": "D,Dstar",
    "waves": {"3S1": 1},
    "irrep": "T1g",
}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (PION | {"masses": {"D": 4, "Dstar": 5.1, "pi": 1}, "isospin": 0}, "can decay"),
        (PION | {"masses": (4, 4.5), "isospin": 0}, "mass 'pi'"),
        ({"exchange": zeta.PionExchange(0.57, 0.4, 3)}, "known for N N"),
        ({"particles": [KPI, ("K", "eta")], "masses": [(5, 4), (5, 4.5)]}, "coupled channels"),
        ({"particles": "pi,pi,pi", "isospin": 3, "masses": (3, 3, 3)}, "three hadrons"),
        ({"geometry": Geometry(sides=(1, 1, 2))}, "periodic cube"),
        ({"exchange": zeta.Exchange(1, 900, g0=1)}, "lower the cutoff"),
        ({"exchange": zeta.Exchange(1, 0.5, g0=1)}, "raise the cutoff"),
        ({"exchange": zeta.Exchange(1, -3, g0=1)}, "must be positive"),
        ({"exchange": zeta.Exchange(1, 3, g0="E")}, "depend on the energy"),
        ({"exchange": zeta.Exchange(1, 3, g0="c")}, "no value for c"),
        ({"exchange": zeta.Exchange("x", 3, g0=1)}, "may use masses"),
        ({"exchange": zeta.Exchange(1, 3, g1=1e6)}, "unit of the masses"),
        ({"exchange": {"mu": 1}}, "must be a zeta.Exchange"),
        ({"waves": {"S": 0}, "form": "K"}, "singular"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(changes, message):
    arguments = {"frame": "000", "irrep": "A1g", "particles": KPI, "waves": S_WAVE, "exchange": YUKAWA, **BOX}
    with pytest.raises(InputError, match=message):
        zeta.levels(**arguments | changes)
