import numpy as np
import pytest

import littlegroups as lg
import zeta
from littlegroups._statistics import interval_of
from zeta._box import parse_channels
from zeta._spectra import ensembles_of

KPI = parse_channels(("K", "pi"), "1/2", None, None)
COUPLED = parse_channels([("pi", "Sigma"), ("Kbar", "N")], 0, None, None)
BOX = {"L": 24, "masses": (0.3, 0.1)}


def at_rest(count, **given):
    return zeta.Spectrum(["000"] * count, ["A1g"] * count, **given)


def resolved(spectra, channels=KPI, L=None, masses=None):
    return ensembles_of(spectra, channels, L, masses)


def sampled(central, count, seed=0, error=1e-3):
    noise = error * np.random.default_rng(seed).normal(size=(count, len(central)))
    return np.vstack([central, central + noise])


def test_labels_split_equal_boxes_and_allow_different_numbers_of_samples():
    ecm = sampled([0.5, 0.6, 0.7], 30)
    ecm[11:, 1] = np.nan
    a, b = resolved(at_rest(3, ecm=ecm, ensembles=["a", "b", "a"], **BOX))
    assert (a.name, a.samples, a.positions.tolist(), b.name, b.samples) == ("a", 30, [0, 2], "b", 10)
    assert np.array_equal(b.ecm, ecm[:11, 1:2]) and b.box.L.shape == (11, 1)
    with pytest.raises(lg.InputError, match="only a whole ensemble"):
        at_rest(3, ecm=ecm, **BOX)


def test_boxes_tell_ensembles_apart_and_correlated_ones_are_reported():
    independent = sampled([0.5, 0.6], 200)
    found = resolved(at_rest(2, ecm=independent, L=[24, 32], masses=(0.3, 0.1)))
    assert [(e.name, list(e.warnings)) for e in found] == [("L=24", []), ("L=32", [])]
    correlated = {"ecm": independent @ [[1, 0.7], [0, 0.7]], "L": 24, "masses": (0.3, [0.1, 0.1001])}
    with pytest.warns(UserWarning, match=r"m2=0.1 and m2=0.1001 .* correlated by up to 0\.[67].*`ensembles="):
        zeta.phases(at_rest(2, **correlated), ("K", "pi"))
    (one,) = resolved(at_rest(2, **correlated, ensembles="A"))
    assert not one.warnings and one.box.masses[0][1][0].tolist() == [0.1, 0.1001]


def test_each_spectrum_of_a_list_may_have_its_own_box():
    spectra = [at_rest(2, ecm=[0.5, 0.6], error=0.01), at_rest(2, ecm=[0.55, 0.65], error=0.01)]
    for masses in ([(0.3, 0.1), (0.31, 0.12)], [{"K": 0.3, "pi": 0.1}, {"Kbar": 0.31, "pi": 0.12}]):
        together = zeta.phases(spectra, ("K", "pi"), L=[24, 32], masses=masses)
        alone = zeta.phases(spectra[0], ("K", "pi"), **BOX)
        alone += zeta.phases(spectra[1], ("K", "pi"), L=32, masses=(0.31, 0.12))
        assert together == alone
    assert [level.ensemble for level in together] == ["spectrum 0"] * 2 + ["spectrum 1"] * 2
    for e in resolved(spectra, COUPLED, 24, [(0.1, 0.3), (0.2, 0.25)]):  # two channels, not two spectra
        assert [(m1[0, 0], m2[0, 0]) for m1, m2 in e.box.masses] == [(0.1, 0.3), (0.2, 0.25)]
    with pytest.raises(lg.InputError, match="2 spectra, but L has 3"):
        resolved(spectra, L=[24, 32, 48], masses=(0.3, 0.1))


def test_a_phase_depends_on_neither_the_unit_nor_the_anisotropy():
    elab, pion, xi = np.hsplit(sampled([0.19, 0.04, 3.5], 20, error=1e-4), 3)

    def spectrum(**given):
        return zeta.Spectrum(["001"], ["A1"], elab=elab, masses={"pi": pion, "K": 0.1, "eta": 0.11}, **given)

    (expected,) = zeta.phases(spectrum(L=24 * xi), ("K", "pi"))
    in_mev = 197.3269804 * xi / 0.12
    for unit, size in ((None, 1), ("pi", pion), ("MeV", 1 / in_mev)):
        given = spectrum(L=24, anisotropy=xi, spacing=0.12, unit=unit)
        (found,) = zeta.phases(given, ("K", "pi"))
        assert (found.delta, found.delta_error) == pytest.approx((expected.delta, expected.delta_error))
        (e,) = resolved(given)
        assert e.ecm == pytest.approx(np.sqrt(elab**2 - (2 * np.pi / (24 * xi)) ** 2) / size)
        assert e.box.others["eta"] * e.mev[:, None] == pytest.approx(0.11 * in_mev)


def test_ensembles_must_share_a_unit():
    def pair(first, second, spacing=0.09):
        given = {"ecm": [0.5], "error": 0.01, **BOX}
        return [
            at_rest(1, spacing=0.06, unit=first, **given),
            at_rest(1, spacing=spacing, unit=second, **given),
        ]

    with pytest.raises(lg.InputError, match=r"differ in their lattice spacing.*`unit="):
        resolved(pair(None, None))
    with pytest.raises(lg.InputError, match="in units of pi, and spectrum 1 in MeV"):
        resolved(pair("pi", "MeV"))
    with pytest.raises(lg.InputError, match="MeV needs the lattice spacing"):
        resolved(pair("MeV", "MeV", None))
    assert "is taken to be in pi" in resolved(pair("pi", None, None))[1].warnings[0]
    assert [e.ecm[0, 0] for e in resolved(pair("pi", "pi"))] == pytest.approx([5, 5])


def test_shifts_and_k2_stand_for_the_energy():
    pion = sampled([0.1], 5)
    p2 = (2 * np.pi / 24) ** 2
    free_lab = np.sqrt(pion**2 + 2 * p2) + np.sqrt(0.3**2 + p2)
    free, ecm = np.sqrt(free_lab**2 - p2), sampled([0.7], 5, seed=1)
    forms = {
        "shift_cm": ecm - free,
        "shift_lab": np.sqrt(ecm**2 + p2) - free_lab,
        "k2": (ecm**2 - (0.3 + pion) ** 2) * (ecm**2 - (0.3 - pion) ** 2) / (4 * ecm**2),
    }
    for name, values in forms.items():
        given = {name: values, "L": 24, "masses": (0.3, pion)}
        (e,) = resolved(zeta.Spectrum(["001"], ["A1"], free=["pi(0,1,1) + K(1)"], **given))
        assert e.ecm == pytest.approx(ecm, rel=1e-12) and e.free == pytest.approx(free, rel=1e-12)
    with pytest.raises(lg.InputError, match="level 0: a shift needs its free level"):
        resolved(at_rest(1, shift_cm=[0.01], **BOX))
    with pytest.raises(lg.InputError, match="cannot add up"):
        at_rest(1, shift_cm=[0.01], free="pi(0) K(1)")


@pytest.mark.parametrize("package", ["gvar", "pyerrors"])
def test_values_with_errors_become_samples_with_their_covariance(package):
    module = pytest.importorskip(package)
    rng = np.random.default_rng(0)
    draws = [0.5, 0.6, 0.1, 3.5] + 1e-3 * rng.normal(size=(300, 4)) @ rng.normal(size=(4, 4))
    if package == "gvar":
        a, b, pion, xi = module.gvar(draws.mean(axis=0), np.cov(draws.T) / 300)
    else:
        a, b, pion, xi = values = [module.Obs([column], ["e"]) for column in draws.T]
        for value in values:
            value.gamma_method(S=0)
    (e,) = resolved(at_rest(2, ecm=[a, b], L=24, anisotropy=xi, masses={"pi": pion, "K": 0.3}, unit="pi"))
    exact = [a / pion, b / pion, 24 * xi * pion]  # by the package's own propagation
    if package == "pyerrors":
        for value in exact:
            value.gamma_method(S=0)
    expected = module.evalcov(exact) if package == "gvar" else module.covariance(exact)
    found = e.covariance(np.hstack([e.ecm, e.box.L[:, :1]]))
    assert found == pytest.approx(expected, rel=1e-6)
    apart = resolved([at_rest(1, ecm=[value], masses=(0.3, pion), L=24) for value in (a, b)])
    assert "correlated by up to 1.00" in apart[1].warnings[0]
    with pytest.raises(lg.InputError, match="cannot go with samples"):
        resolved(at_rest(1, ecm=sampled([0.5], 5), L=24, masses=(0.3, pion)))


def test_samples_without_a_central_row_are_noticed_and_can_be_said_to_be_so():
    draws = sampled(np.linspace(0.5, 0.9, 30), 1000)[1:]
    assert '`central="mean"`' in resolved(at_rest(30, ecm=draws, **BOX))[0].warnings[0]
    pion = draws[:, :1] / 5
    for central in ("mean", "median"):
        (e,) = resolved(at_rest(30, ecm=draws, central=central), L=24, masses=(0.3, pion))
        average = getattr(np, central)
        assert e.ecm[0] == pytest.approx(average(draws, axis=0)) and np.array_equal(e.ecm[1:], draws)
        assert e.box.masses[0][1][0, 0] == pytest.approx(average(pion)) and not e.warnings


def test_levels_are_chosen_by_number_and_by_energy():
    def spectrum(**choice):
        frames, irreps = ["011", "011", "011", "011", "000"], ["B1", "B1", "B2", "B1", "A1+"]
        given = {"ecm": [0.5, 0.6, 0.7, 0.8, 0.9], "error": 0.01, "L": [24, 24, 24, 32, 24]}
        return zeta.Spectrum(frames, irreps, names="hadspec", masses=(0.3, 0.1), **given, **choice)

    chosen = spectrum(levels=["110:B1:0", "0,0,0:A1g"])
    assert (chosen.energies.tolist(), chosen.irreps) == ([[0.5, 0.8, 0.9]], ["B2", "B2", "A1g"])
    assert chosen.L.tolist() == [24, 32, 24]
    a, b = resolved(spectrum(unit="pi", emin=5.5, emax=8.5))
    assert (a.positions.tolist(), a.numbers, b.positions.tolist()) == ([0, 1], ["1", "0"], [2])
    for request, cause in (
        ("110:B1:0-2", "no level '2'"),
        ("111:A1", "there are none"),
        ("110", "FRAME:IRREP"),
    ):
        with pytest.raises(lg.InputError, match=cause):
            spectrum(levels=[request])
    with pytest.raises(lg.InputError, match=r"energies run from 0\.5 to 0\.9"):
        resolved(spectrum(emin=5))


def test_the_interval_holds_68_percent():
    draws = np.random.default_rng(0).standard_cauchy(20_000)
    assert interval_of(0.0, draws, "bootstrap") == pytest.approx((-1.837, 1.837), abs=0.1)
    data = np.arange(10.0)
    error = data.std(ddof=1) / np.sqrt(10)
    assert interval_of(4.5, (data.sum() - data) / 9, "jackknife") == pytest.approx((4.5 - error, 4.5 + error))
