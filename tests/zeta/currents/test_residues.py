"""Residues of levels, the pion's form factor and the vector correlator."""

import json

import numpy as np
import pytest

import zeta
from littlegroups import Geometry, InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*inelastic threshold")


def complex_of(pairs):
    return np.array(pairs) @ [1, 1j]


@pytest.fixture(scope="module")
def cases(shared):
    return json.loads(shared("reference/matrix_elements.json").read_text())["cases"]


@pytest.mark.parametrize("number", range(9))
def test_the_reference_residues(cases, number):
    case = cases[number]
    given = {
        key: case[key] for key in ("particles", "waves", "L", "masses", "emin", "emax", "isospin", "form")
    }
    source = {name: complex_of(own) for name, own in case["source"].items()}
    for own in case["irreps"]:
        found = zeta.residues(own["frame"], own["irrep"], **given)
        for level, expected in zip(found, own["levels"], strict=True):
            assert [[wave.name, wave.occurrence] for wave in level.waves] == own["rows"]
            assert level.ecm == pytest.approx(expected["ecm"], abs=1e-9)
            assert level.u == pytest.approx(complex_of(expected["u"]), abs=1e-7 * np.abs(level.u).max())
            names = np.array([wave.name for wave in level.waves])
            factors = {name: np.sum(np.abs(level.r[names == name]) ** 2) for name in names.tolist()}
            # In the large box r is 10⁻¹², and is a difference of numbers of order one.
            assert factors == pytest.approx(expected["factors"], abs=max(1e-7 * max(factors.values()), 1e-26))
            assert np.sum(np.abs(level.matrix_elements(source)) ** 2) == pytest.approx(
                expected["strength"], rel=1e-7
            )


@pytest.mark.parametrize("number", [9, 10])
def test_the_reference_form_factors_and_correlators(cases, number):
    case = cases[number]
    model = {"mass": case["m_pi"], "parameters": {"m": case["m_rho"], "g": case["g"]}}
    ecm, expected = zip(*case["form_factor"], strict=True)
    assert zeta.pion_form_factor(ecm, **model) == pytest.approx(complex_of(expected), rel=1e-7)
    t, in_box, infinite = np.transpose(case["correlator"])
    assert zeta.vector_correlator(t, emax=case["emax"], L=case["L"], **model) == pytest.approx(
        in_box, rel=1e-7
    )
    assert zeta.vector_correlator(t, emax=case["emax"], **model) == pytest.approx(infinite, rel=1e-7)
    for own in case["irreps"]:
        wave = {"P": "gounaris_sakurai(m, g)"}
        box = {
            "L": case["L"],
            "masses": (1, 1),
            "isospin": 1,
            "emax": case["emax"],
            "parameters": model["parameters"],
        }
        found = zeta.residues(own["frame"], own["irrep"], "pi,pi", wave, **box)
        weights = [abs(x.u[0] * 2 * x.ecm * case["f0"]) ** 2 / 3 for x in found]
        assert np.transpose([[x.ecm for x in found], [x.elab for x in found], weights]) == pytest.approx(
            np.array(own["levels"]), rel=1e-7
        )


def test_the_form_factor_is_the_charge_at_zero_and_the_correlator_reaches_infinite_volume():
    model = {"mass": 1, "parameters": {"m": 3, "g": 6}}
    assert zeta.pion_form_factor(1e-3, **model) == pytest.approx(1, abs=1e-6)
    infinite = zeta.vector_correlator(3, emax=6, **model)
    assert zeta.vector_correlator(3, emax=6, L=16, **model) == pytest.approx(infinite, rel=1e-4)


@pytest.mark.parametrize("geometry", [None, Geometry(sides=(1, 1, 1.3))])
def test_the_lellouch_luscher_factor_is_the_case_of_one_wave(geometry):
    box = {"L": 4, "masses": (1, 1)}
    matrix = zeta.reduced_matrix("001", "A1", "pi,pi", 1, 1, geometry=geometry)
    for level in zeta.residues(
        "001", "A1", "pi,pi", {"P": "3 - k2"}, emax=4, isospin=1, geometry=geometry, **box
    ):
        k2 = (level.ecm + np.array([1e-6, -1e-6])) ** 2 / 4 - 1
        slope = np.subtract(*np.arctan2(k2**1.5, 3 - k2)) / 2e-6
        assert matrix.lellouch_luscher(level.ecm, slope=slope, **box) == pytest.approx(
            2 / abs(level.r[0]) ** 2
        )


def test_degenerate_levels_share_their_residue_matrix():
    """Two equal channels that do not couple have every level twice."""
    box = {"L": 4, "emax": 5}
    single = zeta.residues("001", "A1", "K,pi", {"S": -1.5}, masses=(2, 1), **box)
    both = zeta.residues(
        "001", "A1", [("K", "pi"), ("K", "eta")], {"S": -1.5, "S@1": -1.5}, masses=[(2, 1)] * 2, **box
    )
    for level, *pair in zip(single, both[::2], both[1::2], strict=True):
        total = sum(np.outer(own.u, own.u.conj()) for own in pair)
        assert total == pytest.approx(abs(level.u[0]) ** 2 * np.eye(2), abs=1e-12)


def test_an_unphysical_level_and_three_hadrons_are_refused():
    with pytest.raises(InputError, match="unphysical"):
        zeta.residues("000", "A1g", "K,pi", {"S": "-0.1 + 2*k2"}, L=20, masses=(2, 1), emax=2.999)
    with pytest.raises(InputError, match="not for three"):
        zeta.residues("000", "A1u", "pi,pi,pi", {"S": -3}, L=5, masses=(1, 1, 1), isospin=3, emax=4)
