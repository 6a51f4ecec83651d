"""The figures of a fit against k² and against L, and those of many ensembles."""

from functools import cache

import numpy as np
import pytest
from support import PIONS

import zeta

pytest.importorskip("matplotlib")
WAVE, CUT = {"S": "c + d*(mass(pi) - 1) + k2/2"}, "1.93*mass(pi)"


@cache
def fitted(count, mass_step=0.0):
    """A fit of ensembles with different sizes, for an amplitude with a bound state at κ = 1 − √½."""
    rng, spectra = np.random.default_rng(1), []
    for n in range(count):
        box = {"L": 9 + 4 * n / count, "masses": {"pi": 1 + mass_step * n}}
        levels = [
            (frame, irrep, ecm + 1e-3 * rng.normal())
            for frame, irrep in (("000", "A1g"), ("001", "A1"))
            for ecm in zeta.levels(
                frame, irrep, PIONS, WAVE, isospin=0, emin=1.8, emax=3, parameters={"c": -0.25, "d": 0}, **box
            )[:2]
        ]
        frames, irreps, ecm = zip(*levels, strict=True)
        spectra.append(zeta.Spectrum(frames, irreps, ecm=ecm, error=1e-3, ensembles=f"E{n:02}", **box))
    return zeta.fit(spectra, PIONS, WAVE, {"c": -0.24}, fix={"d": 0}, isospin=0, left_hand_cut=CUT)


def markers(axes):
    return {
        (line.get_marker(), line.get_markerfacecolor() == "white")
        for line in axes.lines
        if len(line.get_xdata()) == 1
    }


def test_the_fitted_curve_meets_the_bound_state_curve_at_the_pole(tmp_path):
    zeta.save(fitted(2), tmp_path / "fit.json")
    (axes,) = zeta.plot_phases(zeta.load(tmp_path / "fit.json"), against="k2").axes
    (bound,) = (line for line in axes.lines if line.get_linestyle() == "--" and len(line.get_xdata()))
    kappa = np.sqrt(1 - fitted(2).poles[0].ecm.real ** 2 / 4)
    assert kappa == pytest.approx(1 - np.sqrt(0.5), abs=0.01)
    assert np.interp(-(kappa**2), *axes.lines[0].get_data()) == pytest.approx(-kappa, abs=1e-6)
    assert np.interp(kappa**2, -bound.get_xdata(), bound.get_ydata()) == pytest.approx(-kappa, abs=1e-4)
    (shade,) = axes.patches
    edge = shade.get_patch_transform().transform(shade.get_path().vertices)[:, 0].max()
    assert edge == pytest.approx(1.93**2 / 4 - 1)
    assert [text.get_text() for text in axes.texts] == [r"$\pi \pi$"] and len(markers(axes)) == 2


def test_the_curves_against_l_pass_through_the_fitted_levels(tmp_path):
    zeta.save(fitted(2), tmp_path / "fit.json")
    at_rest, _ = zeta.plot_volumes(zeta.load(tmp_path / "fit.json")).axes
    curves = [
        line.get_data() for line in at_rest.lines if line.get_linestyle() == "-" and len(line.get_xdata()) > 2
    ]
    for row in fitted(2).rows:
        if row.irrep == "A1g":
            L = {"E00": 9, "E01": 11}[row.ensemble]
            assert min(abs(np.interp(L, *curve) - row.model) for curve in curves) < 3e-4
    assert len(at_rest.texts) == 1


def test_a_point_outside_the_frame_is_marked_on_it():
    free = zeta.free_levels("000", "A1g", PIONS, L=6, masses=(1, 1), isospin=2, emax=3)[1].ecm
    spectrum = zeta.Spectrum(
        ["000"] * 4, ["A1g"] * 4, ecm=free + np.array([0.1, 0.11, 0.12, 2e-3]), error=1e-3, L=6, masses=(1, 1)
    )
    result = zeta.phases(spectrum, PIONS, isospin=2)
    for against in ("ecm", "k2"):
        (axes,) = zeta.plot_phases(result, quantity="k_cot_delta", against=against).axes
        (mark,) = (line for line in axes.lines if not line.get_clip_on())
        assert result[3].k_cot_delta < axes.get_ylim()[0] == mark.get_ydata()[0]


@pytest.mark.slow
@pytest.mark.parametrize("mass_step", [0, 0.01])
def test_twenty_six_ensembles_fit_on_a_page_with_different_markers(mass_step, tmp_path):
    result = fitted(26, mass_step)
    by_momentum, by_size = zeta.plot_phases(result, against="k2"), zeta.plot_volumes(result)
    assert (
        len(markers(by_momentum.axes[0]) - {(n, False) for n in range(4, 8)})
        == 26
        <= len(markers(by_size.axes[0]))
    )
    for number, figure in enumerate(
        [by_momentum, by_size, zeta.plot_phases(result), zeta.plot_spectrum(result), zeta.plot_poles(result)]
    ):
        figure.savefig(tmp_path / f"{mass_step}-{number}.png", dpi=160)
        assert (figure.get_size_inches() <= (8.27, 11)).all()
