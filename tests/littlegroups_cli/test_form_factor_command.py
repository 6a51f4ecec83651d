"""The command form-factor, and the exchange in a TOML file."""

import json

import pytest
from support import ROOT

import zeta


def test_a_toml_file_gives_the_results_of_python(run, tmp_path):
    levels, elements = ROOT / "examples/rho_levels.csv", ROOT / "examples/rho_elements.csv"
    (tmp_path / "rho.toml").write_text(
        f"""
        file = '{levels}'
        elements = '{elements}'
        particles = "pi,pi"
        isospin = 1
        masses = {{ pi = 0.1415 }}
        L = 32
        wave = {{ P = "breit_wigner(m, g)" }}
        start = {{ m = 0.4, g = 6 }}
        current = "vector"
        source = {{ P = "c0 + c1*k2" }}
        source_start = {{ c0 = 0.04, c1 = 0.1 }}
        """
    )
    data = json.loads(run("form-factor rho.toml --format json"))
    model = {"P": "breit_wigner(m, g)"}, {"m": 0.4, "g": 6}
    fit = zeta.fit(zeta.read_spectrum(levels), "pi,pi", *model, L=32, masses=(0.1415, 0.1415), isospin=1)
    expected = zeta.form_factors(
        fit, elements, {"P": "c0 + c1*k2"}, {"c0": 0.04, "c1": 0.1}, current="vector"
    )
    assert (data["format"], data["version"]) == ("littlegroups-form-factor-output", 1)
    assert data["form_factors"]["poles"][0]["size"] == pytest.approx(expected.poles[0].size._asdict())
    zeta.save(fit, tmp_path / "fit.json")
    assert "contains no model" in run(f"form-factor fit.json --elements {elements}", 2)


def test_the_exchange_is_read_from_its_option(run):
    line = "levels --frame 000 --irrep A1g --particles K,pi --masses 5,4 --L 4 --emax 9.5"
    line += " --wave S=0.5 --format json"
    data = json.loads(run(f"{line} --exchange mu=1,cutoff=3,g0=-c --exchange crossed=true --parameters c=9"))
    exchange = zeta.Exchange(1, 3, -9, crossed=True)
    expected = zeta.levels("000", "A1g", "K,pi", {"S": 0.5}, L=4, masses=(5, 4), emax=9.5, exchange=exchange)
    assert data["levels"] == pytest.approx(expected)
    assert "needs cutoff" in run(f"{line} --exchange mu=1", 2)
    assert "g3" in run(f"{line} --exchange mu=1,cutoff=3,g3=1", 2)
