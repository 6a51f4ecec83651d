"""Three particles in higher waves and at lower isospins, and their integral equation."""

import json
import warnings

import numpy as np
import pytest
from three_body import PIONS, PIPIK, general_arguments

import littlegroups as lg
import zeta

pytestmark = pytest.mark.filterwarnings("ignore:.*inelastic threshold")
UNIT = {"masses": (1, 1, 1), "isospin": 3}


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads(shared("reference/three_body_general.json").read_text())


@pytest.mark.parametrize("half", range(2))
def test_the_reference_levels_with_none_missing_or_extra(reference, half):
    for case in reference["cases"][half::2]:
        waves, box = general_arguments(case)
        for irrep in lg.little_group(case["frame"]).irreps:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*unphysical")
                warnings.filterwarnings("ignore" if "BreitWigner" in case["name"] else "error", ".*ghost")
                found = zeta.levels(case["frame"], irrep, case["particles"], waves, **box)
            assert found == pytest.approx(case["levels"].get(irrep, []), abs=1e-8)
            free = [(ecm, copies[irrep]) for ecm, copies in case["free"] if irrep in copies]
            own = zeta.free_levels(case["frame"], irrep, case["particles"], **box)
            assert np.ravel(own) == pytest.approx(np.ravel(free), abs=1e-8)


def test_the_reference_trimers_and_scattering_lengths(reference):
    for case in reference["continuum"]:
        waves = {"S": case["kcot"], "K3": case["K3"]}
        found = zeta.poles(PIONS, waves, emin=2, emax=3, **UNIT)
        assert [pole.ecm for pole in found] == pytest.approx(case["trimers"], abs=1e-8)
        if case["dimer"]:
            p, expected = case["pcot"]
            dimer, b0, p_cot_delta = zeta.particle_dimer(PIONS, waves, momentum=p, **UNIT)
            assert [dimer, p_cot_delta, b0 / case["b0"]] == pytest.approx(
                [case["dimer"], expected, 1], abs=1e-8
            )


def test_weakly_bound_states_repeat_with_the_factor_of_efimov():
    factor = np.exp(np.pi / 1.00624)
    *_, second, third = (3 - pole.ecm.real for pole in zeta.poles(PIONS, {"S": 0}, emax=3, **UNIT))
    assert second / third == pytest.approx(factor**2, rel=2e-3)
    near, far = (zeta.particle_dimer(PIONS, {"S": -1 / a}, **UNIT).b0 / a for a in (400, 400 * factor))
    assert far == pytest.approx(near, rel=1e-2)
    with pytest.raises(lg.InputError, match="lost in rounding"):
        zeta.particle_dimer(PIONS, {"S": -1e-5}, **UNIT)


def test_a_large_box_has_the_trimer_and_the_phase_shift_of_the_integral_equation():
    waves, L = {"S": -0.5, "K3": 300}, 30
    (trimer,) = zeta.poles(PIONS, waves, emax=3, **UNIT)
    bound, scattering = zeta.levels("000", "A1u", PIONS, waves, L=L, emin=2.6, emax=2.76, **UNIT)
    assert bound == pytest.approx(trimer.ecm.real, abs=1e-3)
    phase = zeta.phase_shift("000", "A1g", "K,pi", ecm=scattering, L=L, masses=(3**0.5, 1))
    expected = zeta.particle_dimer(PIONS, waves, momentum=np.sqrt(phase.q2) * 2 * np.pi / L, **UNIT)
    assert phase.k_cot_delta == pytest.approx(expected.p_cot_delta, rel=0.02)


@pytest.mark.parametrize(("isospin", "d"), [("1/2", "001"), ("3/2", "012")])
def test_the_order_of_the_hadrons_and_the_direction_of_the_frame_do_not_matter(isospin, d):
    waves = {"S@pi+K:1/2": 3, "P@pi+K:1/2": 9, "D@K+pi:3/2": -400, "P@pi+pi": -12, "K3": 500}
    box = {"L": 4.5, "masses": {"pi": 1, "K": 1.5}, "isospin": isospin, "emax": 5.2}
    irrep = "E" if d == "001" else "B"
    first = zeta.levels(d, irrep, PIPIK, waves, **box)
    other = zeta.levels([-int(n) for n in d[::-1]], irrep, ("pi", "K", "pi"), waves, **box)
    assert len(first) > 1 and other == pytest.approx(first, abs=1e-9)


@pytest.mark.parametrize(("isospin", "symmetric"), [("1/2", 0), ("3/2", 2)])
def test_weak_forces_shift_the_ground_state_by_the_sum_over_its_pairs(isospin, symmetric):
    """A pair shifts it by −2πa/(μL³). The shares of the πK isospins follow from the sum of T_π·T_K."""
    total, L, a = float(lg.particle("K").isospin) + (isospin == "3/2"), 6, np.array([1, 2, -3]) * 1e-4
    product = (
        total * (total + 1) - symmetric * (symmetric + 1) - 0.75
    ) / 4  # T·T is −1 at 1/2, and 1/2 at 3/2.
    share = (product + 1) / 1.5
    waves = {f"S@pi+pi:{symmetric}": 1 / a[0], "S@pi+K:1/2": 1 / a[1], "S@pi+K:3/2": 1 / a[2]}

    def shift(k3):
        box = {"L": L, "masses": (1, 1, 1.5), "isospin": isospin, "emax": 3.6}
        return zeta.levels("000", "A1u", PIPIK, waves | {"K3": k3}, **box)[0] - 3.5

    expected = -2 * np.pi / L**3 * (a[0] / 0.5 + 2 * ((1 - share) * a[1] + share * a[2]) / 0.6)
    assert shift(0) == pytest.approx(expected, rel=2e-3)
    assert shift(10) - shift(0) == pytest.approx(-10 / (2 * 8 * 1.5 * L**6), rel=1e-2)


def test_the_levels_with_all_terms_scale_with_the_unit():
    def levels(m):
        waves = {"S": -4 * m, "D": -350 * m**5, "K3": 400 / m**2, "K3A": 500 / m**2, "K3B": -700 / m**2}
        return zeta.levels("001", "A2", PIONS, waves, L=5 / m, masses={"pi": m}, isospin=3, emax=4.9 * m) / m

    assert len(levels(1)) == 4 and levels(139.57) == pytest.approx(levels(1), abs=1e-9)


def test_a_term_of_k3_may_change_its_sign_among_the_levels():
    box = UNIT | {"L": 5, "emax": 4.9}
    found = zeta.levels("001", "A2", PIONS, {"S": -5, "K3": 300, "K3B": "900*(E - 4)"}, **box)
    assert len(found) == 4
    for n, ecm in enumerate(found):
        fixed = zeta.levels("001", "A2", PIONS, {"S": -5, "K3": 300, "K3B": 900 * (ecm - 4)}, **box)
        assert fixed[n] == pytest.approx(ecm, abs=1e-9)


def test_the_usual_rho_has_a_ghost_and_the_other_form_has_none():
    box = {"L": 4, "masses": (1, 1, 1), "isospin": 0, "emax": 4.5}
    with pytest.warns(UserWarning) as caught:
        zeta.levels("000", "T1g", PIONS, {"P": "breit_wigner(2.2, 6)"}, **box)
    assert any("ghost below its threshold, at E = 0.38" in str(own.message) for own in caught)
    with warnings.catch_warnings(action="error"):
        assert len(zeta.levels("000", "T1g", PIONS, {"P": "ghost_free_resonance(2.2, 6)"}, **box))


def spectrum_of(levels, **options):
    particles, frames, irreps, ecm = zip(*levels, strict=True)
    return zeta.Spectrum(frames, irreps, ecm=ecm, particles=particles, masses={"pi": 1}, **options)


def test_one_fit_takes_pairs_of_several_isospins_and_waves():
    waves = {"S": "1/a", "P": "ghost_free_resonance(m, g)", "D": "1/d"}
    truth, box = {"a": -0.2, "m": 2.6, "g": 6, "d": -0.003}, {"L": 4.2, "masses": {"pi": 1}}
    rows = []
    for label, d, irrep, own, values, emax in [
        ("pi pi I=2", "001", "A1", "SD", "ad", 4),
        ("pi pi I=1", "000", "T1u", "P", "mg", 4),
        ("3pi", "001", "A2", "SPD", "amgd", 4.5),
        ("3pi", "000", "T1g", "SPD", "amgd", 4.5),
    ]:
        hadrons, isospin = (PIONS, 2) if label == "3pi" else ("pi,pi", label[-1])
        given = {"isospin": isospin, "emax": emax, "parameters": {name: truth[name] for name in values}}
        rows += [
            (label, d, irrep, x)
            for x in zeta.levels(d, irrep, hadrons, {x: waves[x] for x in own}, **given, **box)
        ]
    start = {"a": -0.25, "m": 2.63, "g": 5.7, "d": -0.002}
    result = zeta.fit(spectrum_of(rows, error=1e-3, L=4.2), PIONS, waves, start, isospin=2)
    assert {name: own.value for name, own in result.parameters.items()} == pytest.approx(truth, rel=1e-5)
    assert {row.particles for row in result.rows} == {"pi pi I=1", "pi pi I=2", "pi pi pi"}
    assert result.resonances["P"].mass.value == pytest.approx(2.6) and len(zeta.plot_phases(result).axes) == 3
    with pytest.raises(lg.InputError, match="add it to the label"):
        zeta.fit(
            spectrum_of([("pi,pi", *row[1:]) for row in rows], error=1e-3, L=4.2),
            PIONS,
            waves,
            start,
            isospin=2,
        )


def test_a_fit_returns_the_anisotropic_terms():
    waves, truth = {"S": -5, "K3": "c", "K3A": "a", "K3B": "b"}, {"c": 400, "a": -800, "b": 600}
    rows = [
        ("3pi", d, irrep, ecm)
        for d, irrep in (("000", "A1u"), ("000", "Eu"), ("001", "A2"), ("001", "B2"))
        for ecm in zeta.levels(d, irrep, PIONS, waves, L=5, emax=4.9, parameters=truth, **UNIT)
    ]
    result = zeta.fit(spectrum_of(rows, error=1e-5, L=5), PIONS, waves, dict.fromkeys(truth, 0), isospin=3)
    assert {name: own.value for name, own in result.parameters.items()} == pytest.approx(truth, rel=1e-4)


def test_a_fit_reports_the_trimer_and_the_scattering_length_with_their_errors(run):
    waves, truth = {"S": "-1/a", "K3": "c"}, {"a": 2, "c": 300}
    rows = [
        ("3pi", "000", "A1u", x)
        for x in zeta.levels("000", "A1u", PIONS, waves, L=9, emax=3, parameters=truth, **UNIT)
    ]
    pair = {"L": 9, "masses": (1, 1), "isospin": 2, "emax": 2.3}
    rows += [("2pi", "000", "A1g", x) for x in zeta.levels("000", "A1g", "pi,pi", {"S": -0.5}, **pair)]
    result = zeta.fit(spectrum_of(rows, error=1e-4, L=9), PIONS, waves, {"a": 2.02, "c": 250}, isospin=3)

    def observables(a, c):
        model = {"S": -1 / a, "K3": c}
        return zeta.poles(PIONS, model, emax=3, **UNIT)[0].ecm.real, zeta.particle_dimer(
            PIONS, model, **UNIT
        ).b0

    central = np.array(observables(2, 300))
    slopes = np.transpose(
        [(observables(2.0001, 300) - central) / 1e-4, (observables(2, 300.1) - central) / 0.1]
    )
    errors = np.sqrt((slopes @ result.covariance @ slopes.T).diagonal())
    (trimer,) = (pole for pole in result.poles if pole.ensemble == "pi pi pi")
    assert np.ravel([trimer.real, result.derived["particle-dimer b0"]]) == pytest.approx(
        np.ravel([central, errors], "F"), rel=2e-3
    )
    assert "bound" in str(result) and zeta.plot_poles(result)
    text = run("poles --particles pi,pi,pi --isospin 3 --masses 1,1,1 --wave S=-0.5 --wave K3=300 --emax 3")
    assert "2.691153729" in text and "b0 = 6.1599344" in text


@pytest.mark.parametrize(
    ("waves", "message"), [({"S": -0.5, "D": 300}, "only S and K3"), ({"S": "-0.1 + 2*k2"}, "ghost")]
)
def test_the_integral_equation_refuses_what_it_does_not_cover(waves, message):
    with pytest.raises(lg.InputError, match=message):
        zeta.poles(PIONS, waves, emax=3, **UNIT)
