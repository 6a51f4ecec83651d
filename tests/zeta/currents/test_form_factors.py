"""The conversion of matrix elements, against routes that do not use the formula for the residue."""

import itertools
from functools import cache

import numpy as np
import pytest
from scipy.optimize import newton

import zeta
from littlegroups import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*inelastic threshold")


def exact_fit(particles, waves, truth, places, error=1e-7, form="inverse", **box):
    """Fit the model's own levels. `places` has the frame, the irrep and the number of levels."""
    rows = [
        (d, irrep, ecm)
        for d, irrep, count in places
        for ecm in zeta.levels(d, irrep, particles, waves, emax=6, parameters=truth, form=form, **box)[:count]
    ]
    frames, irreps, ecm = map(list, zip(*rows, strict=True))
    return zeta.fit(
        zeta.Spectrum(frames, irreps, ecm=ecm, error=error), particles, waves, truth, form=form, **box
    )


def table(fit, values, **columns):
    labels = {"frame": [x.frame for x in fit.rows], "irrep": [x.irrep for x in fit.rows]}
    labels["level"] = [x.number for x in fit.rows]
    errors = {"error": 1e-3 * np.abs(values)} if np.ndim(values) == 1 else {}
    return labels | {"value": values} | errors | columns


@pytest.mark.parametrize(
    ("particles", "isospin", "masses", "xi"), [("K,pi", None, (1.6, 1), 1), ("pi,pi", 2, (1, 1), 0.5)]
)
def test_the_factor_of_an_initial_hadron_gives_its_decay_width(particles, isospin, masses, xi):
    """A hadron that is degenerate with a level splits it by twice their matrix element, at first order."""
    box, g = {"L": 4, "masses": masses, "isospin": isospin}, 2e-5
    fit = exact_fit(particles, {"S": "1/a"}, {"a": -0.4}, [("011", "A1", 2)], **box)
    values, lab, expected = [], [], []
    for m in fit.levels.tolist():
        model = {"S": f"-0.4 + {g**2}/({m}**2 - E**2)"}
        pair = zeta.levels("011", "A1", particles, model, form="K", emin=m - 1e-3, emax=m + 1e-3, **box)
        elab = np.sqrt(pair**2 + 2 * (np.pi / 2) ** 2)
        values.append(np.ptp(elab) / 2)
        lab.append(elab.mean())
        k = np.sqrt(zeta.kinematics("011", ecm=m, L=4, masses=masses).k2)
        width = k * g**2 / (m * (1 + (0.4 * k) ** 2))  # from the zero of 1 − ikK
        expected.append(np.sqrt(8 * np.pi * m**2 * width / (xi * k)))
    result = zeta.form_factors(fit, table(fit, values, initial=lab))
    assert [x.amplitude.value for x in result.elements] == pytest.approx(expected, rel=1e-5)


def test_pointlike_pions_have_the_form_factor_one_in_every_frame():
    """The matrix element of free pions is (p1 − p2)/√(2ω1 V 2ω2 V), computed in the frame of the box."""
    L, polarisations = 5, {"T1u": [0, 0, 1], "E": [1, 0, 0], "B2": [1, -1, 0]}
    places = [
        ("000", "T1u", 2),
        ("001", "A1", 2),
        ("001", "E", 1),
        ("110", "A1", 2),
        ("111", "A1", 1),
        ("110", "B2", 1),
    ]
    fit = exact_fit("pi,pi", {"P": "1/a"}, {"a": 1e-5}, places, 1e-9, L=L, masses=(1, 1), isospin=1)
    p1, values = 2 * np.pi / L * np.array(list(itertools.product(range(-3, 4), repeat=3))), []
    for row in fit.rows:
        P = 2 * np.pi / L * np.array(row.frame)
        w1, w2 = np.sqrt(1 + (p1**2).sum(axis=1)), np.sqrt(1 + ((P - p1) ** 2).sum(axis=1))
        shell = np.isclose(np.sqrt((w1 + w2) ** 2 - P @ P), row.free)
        direction = np.array(polarisations.get(row.irrep, P))
        terms = ((2 * p1 - P) @ direction) ** 2 / (direction @ direction) / (4 * w1 * w2 * L**3)
        values.append(np.sqrt(terms[shell].sum()))
    result = zeta.form_factors(fit, table(fit, values), current="vector")
    assert [x.form_factor.value for x in result.elements] == pytest.approx([1] * 9, rel=1e-4)


@pytest.mark.parametrize(("m0", "form"), [(3.0, "inverse"), (3.0, "K"), (1.8, "inverse")])
def test_the_form_factor_at_a_pole_is_the_residue_of_the_currents_correlator(m0, form):
    """A current creates a bare state, which mixes with two pions. Its correlator is f0²/(m0² − s − Σ(s))."""
    box, g2, f0 = {"L": 5, "masses": (1, 1)}, 0.9, 0.7
    inverse = "E/2*((m0**2 - E**2)/g2 + chew_mandelstam)"
    waves = {"S": inverse if form == "inverse" else f"1/({inverse})"}
    fit = exact_fit(
        "pi,pi",
        waves,
        {"m0": m0, "g2": g2},
        [("000", "A1g", 3), ("001", "A1", 2)],
        form=form,
        isospin=0,
        **box,
    )

    def denominator(ecm, scattering):
        x = np.sqrt(1 - 4 / ecm**2 + 0j)
        return m0**2 - ecm**2 + g2 * (2 * x * np.arctanh(x) / np.pi - 2 * scattering / ecm)

    def slope_in_s(function, ecm):
        return (function(ecm + 1e-6) - function(ecm - 1e-6)) / (4e-6 * ecm)

    values = []
    for row in fit.rows:
        matrix = zeta.reduced_matrix(row.frame, row.irrep, "pi,pi", 0, 0)
        slope = slope_in_s(
            lambda ecm, M=matrix: denominator(ecm, 2 * np.pi / 5 * M.scaled(ecm, **box)[0, 0]), row.model
        )
        elab = np.sqrt(row.model**2 + np.dot(row.frame, row.frame) * (2 * np.pi / 5) ** 2)
        values.append(f0 / np.sqrt(2 * elab * abs(slope)))
    source = "c*E" if form == "inverse" else f"c*E/({inverse})"
    result = zeta.form_factors(fit, table(fit, values), {"S": source}, {"c": 1})
    assert result.chi2 < 1e-4

    def infinite(ecm):  # with the k of the second sheet above threshold, and of the first below it
        return denominator(ecm, 1j * np.sqrt(ecm**2 / 4 - 1 + 0j))

    pole = newton(infinite, m0 - 0.1j if m0 > 2 else m0)
    expected = f0 / np.sqrt(-slope_in_s(infinite, pole))
    (found,) = (own for own in result.poles if abs(own.ecm - pole) < 1e-6)
    assert found.size.value == pytest.approx(abs(expected), rel=1e-6)
    assert found.phase.value == pytest.approx(np.degrees(np.angle(expected)), abs=1e-4)


KPI = {"particles": "K,pi", "waves": {"S": "a", "P": "breit_wigner(m, g)"}, "L": 5, "masses": (2, 1)}
KPI_TRUTH = {"a": 1.1, "m": 3.7, "g": 5.5}


def test_a_source_in_two_waves_is_fitted_with_its_interference():
    fit = exact_fit(truth=KPI_TRUTH, places=[("000", "T1u", 2), ("001", "A1", 4), ("011", "A1", 3)], **KPI)
    values, squares = [], np.linspace(0, 2, 9)
    for row, Q2 in zip(fit.rows, squares, strict=True):
        level = zeta.residues(row.frame, row.irrep, emax=6, parameters=KPI_TRUTH, **KPI)[int(row.number)]
        x, y, z = np.array(row.frame) / np.linalg.norm(row.frame) if any(row.frame) else (0, 0, 1)
        along = np.array([-(x - 1j * y) / 2**0.5, z, (x + 1j * y) / 2**0.5])  # helicity 0
        elements = level.matrix_elements({"S": [0.8], "P": -3 / (1 + Q2) * along})
        values.append(np.linalg.norm(elements))
    source = {"S": "s", "P": "p/(1 + Q2)"}
    result = zeta.form_factors(fit, table(fit, values, Q2=squares), source, {"s": 1, "p": 2})
    s, p = (own.value for own in result.parameters.values())
    assert (abs(s), p / s) == pytest.approx((0.8, -3 / 0.8), rel=1e-6)
    assert not result.curves and "Q2" in result.notes[-1]
    at_zero, at_one = (
        zeta.form_factors(fit, table(fit, values, Q2=squares), source, {"s": 1, "p": 2}, source_at={"Q2": Q2})
        for Q2 in (0, 1)
    )
    assert at_zero.poles[0].size.value == pytest.approx(2 * at_one.poles[0].size.value)
    assert len(zeta.plot_form_factors(at_zero).axes) == 2
    with pytest.raises(InputError, match="depends on the waves S, P"):
        zeta.form_factors(fit, table(fit, values))


RHO = {"particles": "pi,pi", "waves": {"P": "gounaris_sakurai(m, g)"}, "L": 5, "masses": (1, 1), "isospin": 1}
RHO_TRUTH, RHO_SOURCE = {"m": 3.1, "g": 6}, {"P": "c*gounaris_sakurai_source(m, g)"}


@cache
def rho_levels():
    """The frames, irreps, energies and matrix elements of the model of Gounaris and Sakurai."""
    rows = []
    for d, irrep in (("000", "T1u"), ("001", "A1"), ("001", "E"), ("111", "A1")):
        for x in zeta.residues(d, irrep, emax=3.8, parameters=RHO_TRUTH, **RHO):
            F = zeta.pion_form_factor(x.ecm, mass=1, parameters=RHO_TRUTH)
            boost = x.elab / x.ecm if irrep == "A1" else 1
            rows.append((d, irrep, x.ecm, boost * abs(x.r[0] * F) * np.sqrt(x.ecm**2 / 3 - 4 / 3)))
    return list(map(list, zip(*rows, strict=True)))


def rho_mock(rng, samples):
    """A fit, and matrix elements that are correlated with its levels."""
    frames, irreps, ecm, values = rho_levels()
    noise = rng.normal(size=(2, 1 + samples, len(ecm)))
    noise[:, 1:] += noise[:, :1]
    fit = zeta.fit(zeta.Spectrum(frames, irreps, ecm=ecm + 0.01 * noise[0]), start=RHO_TRUTH, **RHO)
    return fit, table(fit, values * (1 + 0.008 * noise[0] + 0.006 * noise[1]))


def test_a_file_of_samples_equals_its_columns(tmp_path):
    fit, columns = rho_mock(np.random.default_rng(1), 40)
    lines = [
        f"{''.join(map(str, row.frame))[::-1]},{row.irrep},{row.number},{sample},{-value!r},good"
        for sample, values in enumerate(columns["value"].tolist())
        for row, value in zip(fit.rows, values, strict=True)
    ]
    (tmp_path / "j.csv").write_text("\n".join(["Frame,irrep,level,sample,value,remark", *lines]))
    first, second = (
        zeta.form_factors(fit, x, RHO_SOURCE, {"c": 2}, current="vector")
        for x in (columns, tmp_path / "j.csv")
    )
    assert first.parameters["c"] == pytest.approx(second.parameters["c"])
    assert abs(first.parameters["c"].value - 1) < 3 * first.parameters["c"].error and not first.notes
    (curve,) = first.curves
    fitted = {name: own.value for name, own in fit.parameters.items()}
    F = zeta.pion_form_factor(curve.ecm, mass=1, parameters=fitted)
    assert curve.band.value == pytest.approx(first.parameters["c"].value * np.abs(F))


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"level": 7}, {}, "no level"),
        ({"value": np.ones((5, 10))}, {}, "4 samples, but its level has 40"),
        ({"value": np.ones(10)}, {}, "neither an error nor samples"),
        ({"irrep": ["A1"]}, {}, "1 entries of irrep"),
        ({"initial": 2}, {"current": "vector"}, "for the vacuum"),
        ({"m": 0.3}, {}, "name that the model uses"),
        ({"helicity": 3}, {}, "this helicity"),
        ({}, {"source": {"F": 1}}, "one wave of the model"),
        ({}, {"source": {"P": "c"}}, "no start value for c"),
        ({}, {"source": {"P": "m"}, "start": {"m": 1}}, "takes no start value"),
        ({}, {"source": {"P": "b + c"}, "start": {"b": 1, "c": 2}}, "do not determine b, c"),
    ],
)
def test_mistakes_are_refused(changes, options, message):
    fit, columns = cached_mock()
    with pytest.raises(InputError, match=message):
        zeta.form_factors(fit, columns | changes, **options)


def test_samples_of_both_signs_and_converted_levels_are_noticed():
    fit, columns = cached_mock()
    flipped = columns["value"] * np.where(np.arange(41) % 3, 1, -1)[:, None]
    assert "one sign" in zeta.form_factors(fit, columns | {"value": flipped}).warnings[0]
    frames, irreps, ecm, values = rho_levels()
    fit = zeta.fit(zeta.Spectrum(frames, irreps, ecm=ecm, error=0.01, unit="pi"), start=RHO_TRUTH, **RHO)
    with pytest.raises(InputError, match="cannot follow"):
        zeta.form_factors(fit, table(fit, values))
    level = zeta.residues("000", "T1u", emax=3.8, parameters=fit.parameters, **RHO)[0]
    assert level.ecm == pytest.approx(ecm[0])


@cache
def cached_mock():
    return rho_mock(np.random.default_rng(2), 40)


@pytest.mark.slow
def test_the_pulls_of_form_factors_have_the_width_one():
    rng, pulls = np.random.default_rng(27), []
    frames, irreps, ecm, values = rho_levels()
    fit = zeta.fit(zeta.Spectrum(frames, irreps, ecm=ecm, error=1e-6), start=RHO_TRUTH, **RHO)
    truth = zeta.form_factors(fit, table(fit, values), RHO_SOURCE, {"c": 1}, current="vector")
    for _ in range(100):
        found = zeta.form_factors(*rho_mock(rng, 200), RHO_SOURCE, {"c": 1}, current="vector")
        pairs = [
            (own.parameters["c"], own.poles[0].size, own.elements[0].form_factor) for own in (found, truth)
        ]
        pulls.append([(own.value - true.value) / own.error for own, true in zip(*pairs, strict=True)])
    assert np.abs(np.mean(pulls, axis=0)).max() < 0.3 and np.std(pulls, axis=0) == pytest.approx(
        [1] * 3, abs=0.2
    )
