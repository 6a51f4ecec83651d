"""Priors, inputs, derived quantities, extrapolation, few samples and averages over models."""

from functools import cache

import numpy as np
import pytest
from mocks import RHO, fit_rho, mock, true_pole
from support import PIONS

import zeta
from littlegroups import InputError

HBAR_C = 197.3269804
CHIRAL = {"P": "breit_wigner(m0 + c*mass(pi)**2/1000 + d*spacing**2, g)"}
CHIRAL_TRUTH = {"m0": 760, "c": 0.9, "d": 3000, "g": 6}
PHYSICAL = {"m_pi": 140, "spacing": 0}
# The true spacing in fm, the pion mass in MeV and L in sites. The first two share their spacing.
LATTICES = [(0.09, 250, 32), (0.09, 330, 32), (0.07, 290, 40), (0.05, 310, 64)]


@cache
def lattice_levels(spacing, mass, sites):
    """The frames, irreps and energies of an ensemble in lattice units, from the model in MeV."""
    box = {"L": sites * spacing / HBAR_C, "masses": {"pi": mass}, "emin": 2.01 * mass, "emax": 990}
    levels = [
        (frame, irrep, ecm * spacing / HBAR_C)
        for frame, irrep in [("000", "T1u"), ("001", "A1")]
        for ecm in zeta.levels(
            frame, irrep, PIONS, CHIRAL, isospin=1, parameters=CHIRAL_TRUTH | {"spacing": spacing}, **box
        )
    ]
    return tuple(zip(*levels, strict=True))


def lattices(rng, scatter=1, spacing_error=0.03, samples=0, lattices=LATTICES):
    """Spectra whose energies are known to 0.2%, and whose stated spacings are wrong within their errors."""
    stated = {a: a * (1 + scatter * spacing_error * rng.normal()) for a, _, _ in lattices}
    spectra = []
    for number, (a, mass, sites) in enumerate(lattices):
        frames, irreps, exact = lattice_levels(a, mass, sites)
        error = 0.002 * np.array(exact)
        ecm = exact + scatter * error * rng.normal(size=len(exact))
        numbers = {"ecm": ecm, "error": error}
        if samples:
            numbers = {"ecm": np.vstack([ecm, ecm + error * rng.normal(size=(samples, len(ecm)))])}
        box = {"L": sites, "masses": {"pi": mass * a / HBAR_C}, "spacing": f"{stated[a]}±{spacing_error * a}"}
        spectra.append(zeta.Spectrum(frames, irreps, ensembles=f"E{number}", unit="MeV", **numbers, **box))
    return spectra


def chiral_fit(spectra, **options):
    return zeta.fit(
        spectra, PIONS, CHIRAL, {"m0": 760, "c": 0.9, "d": 2000, "g": 5.5}, isospin=1, at=PHYSICAL, **options
    )


def assert_unit_pulls(pulls):
    """The mean and the width must be 0 and 1, within 3.5 of their standard errors."""
    pulls = np.array(pulls)
    assert (np.abs(pulls.mean(axis=0)) < 3.5 / np.sqrt(len(pulls))).all(), pulls.mean(axis=0)
    assert (np.abs(pulls.std(axis=0) - 1) < 3.5 / np.sqrt(2 * len(pulls))).all(), pulls.std(axis=0)


def pull(estimate, truth):
    return (estimate.value - truth) / estimate.error


@pytest.mark.parametrize("kind", ["bootstrap", "jackknife"])
@pytest.mark.parametrize("method", ["spectrum", "determinant"])
def test_a_prior_combines_with_the_levels_as_a_second_measurement_does(kind, method):
    spectrum = mock(np.random.default_rng(1), 150, kind, noise=1e-3, mass_noise=0)
    free = fit_rho(spectrum, method=method)
    g = free.parameters["g"]
    result = fit_rho(
        spectrum, start={"m": 3.1}, prior={"g": f"{g.value + 2 * g.error}±{g.error}"}, method=method
    )
    assert pull(result.parameters["g"], g.value) == pytest.approx(np.sqrt(2), rel=0.1)
    assert result.parameters["g"].error == pytest.approx(g.error / np.sqrt(2), rel=0.1)
    assert (result.chi2 - free.chi2, result.dof - free.dof) == (pytest.approx(2, rel=0.05), 1)


@pytest.mark.parametrize("resample", [True, False])
def test_a_fixed_value_is_not_moved_and_its_error_is_propagated(resample):
    spectrum = mock(np.random.default_rng(2), 300, noise=1e-3, mass_noise=0)
    low, middle, high = (
        fit_rho(spectrum, {"P": f"breit_wigner(m, {g})"}, {"m": 3.1}, resample=resample)
        for g in (5.8, 6.0, 6.2)
    )
    assert fit_rho(spectrum, start={"m": 3.1}, fix={"g": 6}, resample=resample).chi2 == pytest.approx(
        middle.chi2
    )
    result = fit_rho(spectrum, start={"m": 3.1}, fix={"g": "6.0(2)"}, resample=resample)
    assert list(result.parameters) == ["m"] and result.inputs["g"] == pytest.approx((6, 0.2), rel=1e-4)
    assert (result.chi2, result.dof) == (pytest.approx(middle.chi2, rel=1e-3), middle.dof)
    moved = (high.parameters["m"].value - low.parameters["m"].value) / 2
    assert abs(moved) > 0.8 * middle.parameters["m"].error
    assert result.parameters["m"].error == pytest.approx(
        np.hypot(middle.parameters["m"].error, moved), rel=0.05
    )


@pytest.mark.parametrize("samples", [0, 200])
def test_ensembles_that_share_a_spacing_do_not_average_its_error(samples):
    spectra = lattices(np.random.default_rng(3), scatter=0, samples=samples)[:2]
    options = {"isospin": 1, "fix": {"d": 0}, "at": {"m_pi": 140}, "derive": {"am": "m0*spacing"}}
    result = zeta.fit(spectra, PIONS, CHIRAL, {"m0": 760, "c": 0.9, "g": 5.5}, **options)
    m0 = result.parameters["m0"]
    assert m0.value == pytest.approx(760 + 3000 * 0.09**2) and m0.error / m0.value == pytest.approx(
        0.03, rel=0.06
    )
    assert result.derived["am"].error / result.derived["am"].value < 0.01
    assert list(result.inputs) == ["spacing"] and not result.warnings


def test_a_wrong_spacing_is_corrected_by_the_other_ensembles():
    spectra = lattices(np.random.default_rng(4), scatter=0, spacing_error=1e-6)
    frames, irreps, ecm = lattice_levels(0.06, 270, 48)
    box = {"L": 48, "masses": {"pi": 270 * 0.06 / HBAR_C}, "spacing": "0.063(30)", "unit": "MeV"}
    result = chiral_fit([*spectra, zeta.Spectrum(frames, irreps, ecm=ecm, error=1e-4, ensembles="X", **box)])
    assert result.inputs["spacing (X)"].value == pytest.approx(0.06, rel=1e-4)
    assert result.rows[-1].measured.value == pytest.approx(ecm[-1] * HBAR_C / 0.06, rel=1e-4)
    assert result.rows[-1].model == pytest.approx(result.rows[-1].measured.value, rel=1e-5)
    assert result.resonances["P (X)"].mass.value == pytest.approx(760 + 0.9 * 72.9 + 10.8, rel=1e-4)
    (pole,) = (
        pole for pole in result.poles if pole.ensemble.startswith("at") and not pole.ghost and not pole.far
    )
    expected = zeta.poles(PIONS, {"P": "breit_wigner(777.64, 6)"}, masses=(140, 140), isospin=1, emax=1100)[0]
    assert pole.ecm == pytest.approx(expected.ecm, rel=1e-4)


def test_three_pions_in_mev_scale_with_their_spacing():
    waves, unit = {"S": "1/a", "K3": "c"}, HBAR_C / 0.1
    places = [("000", "A1u"), ("001", "A2"), ("011", "A2")]
    box = {"isospin": 3, "L": 24, "masses": {"pi": 0.2}, "emax": 0.8, "parameters": {"a": -1, "c": 1e4}}
    ecm = [zeta.levels(*place, ("pi",) * 3, waves, **box)[0] for place in places]
    options = {
        "ecm": ecm,
        "error": 1e-9,
        "L": 24,
        "masses": {"pi": 0.2},
        "spacing": "0.100(2)",
        "unit": "MeV",
    }
    start = {"a": -1.1 / unit, "c": 1e4 / unit**2}
    result = zeta.fit(
        zeta.Spectrum(*zip(*places, strict=True), **options), ("pi",) * 3, waves, start, isospin=3
    )
    a, c = result.parameters.values()
    assert (a.error / a.value, c.error / c.value) == pytest.approx((-0.02, 0.04), rel=1e-2)


def test_a_start_value_makes_spacing_a_parameter():
    spectrum = mock(np.random.default_rng(5), 60, scatter=False, spacing=0.1)
    result = fit_rho(spectrum, {"P": "breit_wigner(spacing, g)"}, {"spacing": 3.1, "g": 5}, resample=False)
    assert result.parameters["spacing"].value == pytest.approx(3.2)


def test_a_callable_receives_the_inputs_of_each_ensemble():
    rng = np.random.default_rng(6)
    spectra = [mock(rng, 60, L=L, scatter=False, inputs={"f": f}) for L, f in ((4.0, "2.00(2)"), (4.5, 2))]
    result = fit_rho(
        spectra, {"P": lambda E, f, x, g: 6 * np.pi / g**2 * E * ((x * f) ** 2 - E**2)}, {"x": 1.5, "g": 5}
    )
    assert result.parameters["x"].value == pytest.approx(1.6)
    assert result.inputs["f (spectrum 0)"].error < 0.01  # The second ensemble determines it.


def test_derived_quantities_follow_the_samples_of_the_masses_and_poles():
    spectrum = mock(np.random.default_rng(7), 100, scatter=False)
    result = fit_rho(
        spectrum,
        derive={
            "ratio": "m/mass(pi)",
            "width": "-2*imag(pole(0))",
            "both": "width/ratio",
            "none": "real(pole(9))",
        },
    )
    ratios = result.samples[:, 0] / spectrum.masses[0][1:, 0]
    assert result.derived["ratio"] == pytest.approx((3.2, ratios.std(ddof=1)))
    assert result.derived["width"] == pytest.approx((-2 * true_pole().imag, 2 * result.poles[0].imag.error))
    assert result.derived["both"].value == pytest.approx(-2 * true_pole().imag / 3.2)
    assert "none" not in result.derived and result.warnings[-1].startswith("none has no value")


@cache
def bound_spectrum():
    box = {"isospin": 0, "masses": {"pi": 1}, "emin": 1.8, "emax": 3}
    levels = [
        (L, e)
        for L in (8, 12)
        for e in zeta.levels("000", "A1g", PIONS, {"S": "-1/4 + k2/2"}, L=L, **box)[:2]
    ]
    L, ecm = zip(*levels, strict=True)
    return zeta.Spectrum(["000"] * 4, ["A1g"] * 4, ecm=ecm, error=1e-3, L=L, masses={"pi": 1}, spacing=0.2)


@pytest.mark.parametrize(("form", "wave"), [("inverse", "effective_range(a, r)"), ("K", "1/(1/a + r*k2/2)")])
def test_the_scattering_length_and_the_binding_energy_are_given_unasked(form, wave):
    result = zeta.fit(
        bound_spectrum(),
        PIONS,
        {"S": wave},
        {"a": -3.5, "r": 0.8},
        isospin=0,
        form=form,
        derive={"B": "binding_energy/MeV"},
    )
    binding = 2 - 2 * np.sqrt(1 - (1 - np.sqrt(0.5)) ** 2)  # κ = 1/4 + κ²/2
    assert result.derived["scattering length"] == pytest.approx(result.parameters["a"], rel=1e-5)
    assert result.derived["scattering length in fm"].value == pytest.approx(-0.8)
    assert result.derived["binding energy"] == pytest.approx((binding, result.poles[0].real.error))
    assert result.derived["B"] == pytest.approx(result.derived["binding energy in MeV"])
    assert result.derived["B"].value == pytest.approx(binding * HBAR_C / 0.2)


def test_the_scattering_lengths_of_coupled_channels_include_the_other_channel():
    channels, masses = [("pi", "pi"), ("K", "Kbar")], {"pi": 1, "K": 1.3}
    waves = {"S@0": "x", "S@1": -2, "S@0,S@1": 0.7}
    ecm = zeta.levels(
        "000", "A1g", channels, waves, isospin=0, L=6, masses=masses, emin=1.9, emax=2.9, parameters={"x": 3}
    )
    spectrum = zeta.Spectrum(["000"] * len(ecm), ["A1g"] * len(ecm), ecm=ecm, error=1e-3, L=6, masses=masses)
    result = zeta.fit(
        spectrum, channels, waves, {"x": 2.9}, isospin=0, derive={"im": "imag(scattering_length(1))"}
    )
    k = np.sqrt(1.3**2 - 1)
    assert result.derived["scattering length"].value == pytest.approx(1 / (3 - 0.49 / (-2 + k)))
    assert result.derived["im"].value == pytest.approx((1 / (-2 - 0.49 / (3 - 1j * k))).imag)


def test_models_are_averaged_by_their_aic(tmp_path):
    spectrum = mock(np.random.default_rng(8), 100)
    plain = fit_rho(spectrum, derive={"x": "m*g"}, resample=False)
    more = fit_rho(
        spectrum,
        {"P": "breit_wigner(m, g) + b*k2"},
        {"m": 3.1, "g": 5, "b": 0},
        derive={"x": "m*g"},
        resample=False,
    )
    zeta.save(more, tmp_path / "more.json")
    assert str(zeta.load(tmp_path / "more.json")) == str(more)
    average = zeta.average({"plain": plain, "more": zeta.load(tmp_path / "more.json")})
    weight = 1 / (1 + np.exp((plain.chi2 - more.chi2 - 2) / 2))
    (x, dx), (y, dy) = plain.derived["x"], more.derived["x"]
    variance = weight * dx**2 + (1 - weight) * dy**2 + weight * (1 - weight) * (x - y) ** 2
    assert average.quantities["x"][:2] == pytest.approx((weight * x + (1 - weight) * y, np.sqrt(variance)))
    assert "b" not in average.quantities and f"{weight:.3f}" in str(average)
    with pytest.raises(InputError, match="different levels"):
        zeta.average({"plain": plain, "other": fit_rho(mock(np.random.default_rng(9), 100), resample=False)})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"g": 5}}, "needs a width"),
        ({"prior": {"h": "5(1)"}}, "no wave uses h"),
        ({"fix": {"g": 5}}, "g is fixed"),
        ({"fix": {"h": 5}}, "no wave uses h"),
        ({"derive": {"x": "m/mas"}}, "derived quantity x: unknown name 'mas'"),
        ({"derive": {"x": "mass(K)"}}, "unknown mass 'K'"),
        ({"derive": {"x": "m/MeV"}}, "needs the lattice spacing"),
        ({"derive": {"x": "m*spacing"}}, "uses the lattice spacing"),
        ({"derive": {"m": "2*g"}}, "another name"),
        ({"derive": {"x": "__import__('os')"}}, "not arithmetic"),
        ({"derive": {"x": "scattering_length(S)"}}, "no wave for"),
        ({"at": {"m": 3}}, "a point cannot set m"),
        ({"at": {"m_K": 3}}, "unknown mass of a point"),
        ({"at": {"spacing": 0}}, "must give m_pi"),
        ({"at": {"m_pi": -1}}, "must be positive"),
        ({"drop": "below-cut"}, "give its energy"),
        ({"drop": "bad"}, "unknown kind of levels"),
    ],
)
def test_mistakes_are_refused_before_the_fit(options, message, monkeypatch):
    monkeypatch.delattr("zeta._fit.fitting.spectrum_fit")
    rng = np.random.default_rng(10)
    with pytest.raises(InputError, match=message):
        fit_rho([mock(rng, 30), mock(rng, 30, mass=1.1)], **options)


@cache
def nineteen_levels():
    places = [("000", "T1u"), ("001", "A1"), ("001", "E"), ("011", "A1"), ("011", "B1"), ("011", "B2")]
    box = {
        "isospin": 1,
        "L": 5,
        "masses": {"pi": 1},
        "emin": 2,
        "emax": 5.2,
        "parameters": {"m": 3.2, "g": 6},
    }
    with pytest.warns(UserWarning, match="inelastic"):
        levels = [(*place, ecm) for place in places for ecm in zeta.levels(*place, PIONS, RHO, **box)]
    return tuple(zip(*sorted(levels, key=lambda level: level[2])[:19], strict=True))


def few_configurations(rng, kind):
    frames, irreps, exact = nineteen_levels()
    measurements = exact + 2e-3 * (rng.normal(size=(50, 19)) + rng.normal(size=(50, 1)))
    mean = measurements.mean(axis=0)
    if kind == "jackknife":
        samples, options = mean - (measurements - mean) / 49, {}
    else:
        samples, options = measurements[rng.integers(50, size=(500, 50))].mean(axis=1), {"configurations": 50}
    return zeta.Spectrum(
        frames, irreps, ecm=np.vstack([mean, samples]), resampling=kind, L=5, masses={"pi": 1}, **options
    )


@pytest.mark.parametrize("resample", [True, False])
def test_the_errors_of_few_samples_are_enlarged_by_the_known_factor(resample):
    from scipy.stats import f

    spectrum = few_configurations(np.random.default_rng(11), "jackknife")
    plain, inflated = (fit_rho(spectrum, inflate=inflate, resample=resample) for inflate in (False, True))
    factor = np.sqrt(49 * 48 / (31 * 30))
    assert inflated.covariance == pytest.approx(factor**2 * plain.covariance, rel=0.01)
    assert inflated.poles[0].real.error == pytest.approx(factor * plain.poles[0].real.error, rel=0.01)
    assert inflated.p_value == pytest.approx(f.sf(plain.chi2 * 33 / (17 * 49), 17, 33))
    assert any("enlarged by a factor of 1.59" in warning for warning in inflated.warnings)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["jackknife", "bootstrap"])
def test_fifty_configurations_of_nineteen_levels_give_pulls_of_width_one(kind):
    rng = np.random.default_rng(12)
    fits = [
        fit_rho(few_configurations(rng, kind), start={"m": 3.2, "g": 6}, resample=False) for _ in range(100)
    ]
    assert_unit_pulls([[pull(fit.parameters["m"], 3.2), pull(fit.parameters["g"], 6)] for fit in fits])
    assert np.mean([fit.p_value for fit in fits]) == pytest.approx(0.5, abs=0.1)


def last_step_pulls(rng, samples):
    """The pulls of one mock analysis with a prior, a fixed input, uncertain spacings and an extrapolation."""
    options = {
        "prior": {"g": f"{6 + 0.1 * rng.normal()}±0.1"},
        "fix": {"z": f"{1 + 0.05 * rng.normal()}±0.05"},
    }
    result = chiral_fit(lattices(rng, samples=samples), derive={"x": "z*real(pole(0))"}, **options)
    point = "(at m_pi=140 spacing=0)"
    pole = zeta.poles(PIONS, {"P": "breit_wigner(777.64, 6)"}, masses=(140, 140), isospin=1, emax=1100)[0]
    return [
        *(pull(result.parameters[name], truth) for name, truth in CHIRAL_TRUTH.items()),
        pull(result.inputs["spacing (E0, E1)"], 0.09),
        pull(result.resonances[f"P {point}"].mass, 777.64),
        pull(result.derived[f"x {point}"], pole.ecm.real),
    ]


@pytest.mark.slow
def test_priors_uncertain_spacings_and_extrapolations_have_pulls_of_width_one():
    rng = np.random.default_rng(13)
    assert_unit_pulls([last_step_pulls(rng, samples=0) for _ in range(60)])
