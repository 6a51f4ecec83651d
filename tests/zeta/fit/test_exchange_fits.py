"""Fits with one-particle exchange."""

from functools import cache

import numpy as np
import pytest

import zeta
from littlegroups import InputError
from zeta._fit import plot_data

WAVES, TRUTH, START = {"S": "a + b*k2"}, {"a": -0.45, "b": 0.1}, {"a": -0.3, "b": 0.15}
HADRONS = {"masses": (3, 3), "isospin": 1}
YUKAWA = zeta.Exchange(mu=1, cutoff=2.5, g0=-5)


@cache
def exact_levels():
    places = [("000", "A1g", 3), ("000", "Eg", 1), ("001", "A1", 2)]
    given = {"L": 3.8, "emin": 5.4, "emax": 8, "parameters": TRUTH, "exchange": YUKAWA, **HADRONS}
    return [
        (d, irrep, ecm) for d, irrep, n in places for ecm in zeta.levels(d, irrep, "K,K", WAVES, **given)[:n]
    ]


def spectrum(rng=None, samples=0, error=2e-3, **options):
    frames, irreps, ecm = map(list, zip(*exact_levels(), strict=True))
    ecm = ecm if rng is None else ecm + error * rng.normal(size=len(ecm))
    if samples:
        return zeta.Spectrum(
            frames, irreps, ecm=np.vstack([ecm, ecm + error * rng.normal(size=(samples, len(ecm)))]), L=3.8
        )
    return zeta.Spectrum(frames, irreps, ecm=ecm, error=error, **{"L": 3.8} | options)


@cache
def true_pole():
    return zeta.poles("K,K", WAVES, emax=7, parameters=TRUTH, exchange=YUKAWA, **HADRONS)[0]


def test_a_fit_returns_the_coupling_and_the_pole_on_the_cut(tmp_path):
    result = zeta.fit(
        spectrum(), "K,K", WAVES, START | {"g": -3}, exchange=zeta.Exchange(1, 2.5, "g"), **HADRONS
    )
    assert [own.value for own in result.parameters.values()] == pytest.approx([-0.45, 0.1, -5], rel=1e-5)
    assert result.poles[0].ecm == pytest.approx(true_pole().ecm, abs=1e-7)
    assert not any("left-hand cut" in text for text in result.warnings)
    (curves,) = plot_data(result).curves
    assert result.poles[0].ecm.real < curves.cut == pytest.approx(2 * np.sqrt(9 - 0.25))
    (wave,) = curves.waves
    for point in wave.points[1:3]:
        fitted = np.interp(point.ecm.value, curves.ecm, wave.bands["k_cot_delta"].value)
        assert point.k_cot_delta.value == pytest.approx(fitted, abs=1e-3)

    other = zeta.fit(
        spectrum(), "K,K", WAVES, START | {"g": -3}, exchange=zeta.Exchange(1, 3, "g"), **HADRONS
    )
    assert result.other_cutoff["pole 0: real"] == pytest.approx(other.poles[0].ecm.real, abs=1e-7)
    assert result.other_cutoff["g"] == pytest.approx(other.parameters["g"].value, rel=1e-4)
    zeta.save(result, tmp_path / "fit.json")
    loaded = zeta.load(tmp_path / "fit.json")
    assert str(loaded) == str(result) and "Dependence on the cutoff" in str(loaded)
    for figure in (zeta.plot_phases(loaded, quantity="k_cot_delta"), zeta.plot_poles(loaded)):
        assert "left-hand cut" in [text.get_text() for text in figure.axes[0].texts]


def test_the_error_of_a_coupling_moves_the_results_as_a_refit_does():
    def fitted(g0):
        return zeta.fit(
            spectrum(), "K,K", WAVES, START, exchange=zeta.Exchange(1, 2.5, g0), **HADRONS
        ).parameters["a"]

    slope = (fitted(-5.01).value - fitted(-4.99).value) / 0.02
    assert fitted("-5.0(5)").error == pytest.approx(np.hypot(fitted(-5).error, 0.5 * slope), rel=1e-3)


def test_an_exchange_in_mev_follows_an_uncertain_spacing():
    """The results in MeV scale as 1/a, if the exchange is written in the masses alone."""
    exchange = zeta.Exchange("mass(K)/3", "2.5*mass(K)/3", "-5*mass(K)/3")
    frames, irreps, ecm = map(list, zip(*exact_levels(), strict=True))
    levels = zeta.Spectrum(
        frames, irreps, ecm=np.divide(ecm, 10), error=1e-7, L=38, spacing="0.100(2)", unit="MeV"
    )
    result = zeta.fit(
        levels, "K,K", WAVES, {"a": -80, "b": 5e-4}, exchange=exchange, masses=(0.3, 0.3), isospin=1
    )
    pole = result.poles[0].real
    assert pole == pytest.approx(true_pole().ecm.real * 197.3269804 * np.array([1, 0.02]), rel=1e-3)


def test_the_warning_names_the_method_and_the_determinant_is_refused():
    result = zeta.fit(spectrum(), "K,K", WAVES, START, left_hand_cut=5.916, drop="unmodelled", **HADRONS)
    assert any("`exchange=`" in text for text in result.warnings)
    with pytest.raises(InputError, match="without an exchange"):
        zeta.fit(spectrum(), "K,K", WAVES, START, exchange=YUKAWA, method="determinant", **HADRONS)


@pytest.mark.slow
def test_the_pulls_of_a_pole_on_the_cut_have_the_width_one():
    rng, pulls = np.random.default_rng(27), []
    for _ in range(60):
        coupling = zeta.Exchange(1, 2.5, f"{-5 + 0.3 * rng.normal():.3f}(300)")
        pole = zeta.fit(spectrum(rng), "K,K", WAVES, START, exchange=coupling, **HADRONS).poles[0].real
        pulls.append((pole.value - true_pole().ecm.real) / pole.error)
    assert abs(np.mean(pulls)) < 0.4 and np.std(pulls) == pytest.approx(1, abs=0.25)
