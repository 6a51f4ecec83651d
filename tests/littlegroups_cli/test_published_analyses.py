"""The analyses in examples/analyses, and other real ones, each by one command on the authors' files."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner
from support import ROOT

from littlegroups_cli import main


@pytest.fixture
def command(shared, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples/analyses", tmp_path, dirs_exist_ok=True)
    (tmp_path / "data").symlink_to(shared("spectra"), target_is_directory=True)
    monkeypatch.chdir(tmp_path)

    def run(*words):
        result = CliRunner().invoke(main, [*words, "--format", "json"], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout)

    return run


def pair(estimate):
    return estimate["value"], estimate["error"]


@pytest.mark.parametrize(
    ("dispersion", "g", "m"),
    [("lattice", (5.08, 0.20), (0.4992, 0.0037)), ("continuum", (5.53, 0.19), (0.4849, 0.0036))],
)
def test_the_rho_of_lang(command, dispersion, g, m):
    result = command("fit", "lang_rho.toml", "--dispersion", dispersion)
    assert pair(result["parameters"]["g"]) == pytest.approx(g, abs=0.005)
    assert pair(result["parameters"]["m"]) == pytest.approx(m, abs=0.00005)
    assert pair(result["derived"]["ratio"]) == pytest.approx(
        np.divide(pair(result["parameters"]["m"]), 0.16702)
    )
    assert result["left_out"] == ["left out: above emax = 0.8: (0,0,0):T1u:2"]


def test_the_rho_of_lang_by_flags_with_a_prior(command):
    flags = "--column L=1,dx=2,dy=3,dz=4,level=5,elab=6,error=7,m_pi=9 --irrep 000:T1u --irrep A1 --emax 0.8"
    flags += " --dispersion lattice --particles pi,pi --isospin 1 --wave P=breit_wigner(m,g) --start m=0.5"
    flags += " --prior g=5.40(14) --fix f=0.10(1) --derive x=m/f --at m_pi=0.1"
    result = command("fit", "data/Lang_Prelovsek.dat", *flags.split())
    weights = np.array([0.2016, 0.14]) ** -2
    assert pair(result["parameters"]["g"]) == pytest.approx(
        (weights @ [5.079, 5.4] / weights.sum(), weights.sum() ** -0.5), abs=0.005
    )
    assert result["derived"]["x"]["error"] == pytest.approx(0.5, rel=0.01)
    assert result["resonances"]["P (at m_pi=0.1)"]["width"]["value"] > 0.05


def test_the_h_dibaryon_in_the_continuum(command):
    result = command("fit", "h_dibaryon.toml")
    (binding,) = (
        own for name, own in result["average"].items() if name.startswith("binding energy in MeV (at")
    )
    assert binding["value"] == pytest.approx(3.97, abs=1.16)
    assert sum(model["weight"] for model in result["models"].values()) == pytest.approx(1)
    assert result["aic"] == min(model["aic"] for model in result["models"].values())


@pytest.mark.slow
def test_the_rho_of_etmc_is_no_better_known_than_its_spacings(command):
    result = command("fit", "etmc_rho.toml")
    assert len(result["inputs"]) == 3 and len({row["ensemble"] for row in result["rows"]}) == 8
    assert all(own["mass"]["error"] > 0.018 * own["mass"]["value"] for own in result["resonances"].values())
    spacing, mass = result["inputs"]["spacing (A30, A40, A60)"], result["resonances"]["P (A40)"]["mass"]
    assert mass["value"] * spacing["value"] / 197.327 == pytest.approx(0.3968, abs=0.005)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_the_phases_of_etmc_agree_with_their_own(command, shared):
    flags = ["--central", "mean", "--particles", "pi,pi", "--isospin", "1", "--select", "irrep=T1u,level=1"]
    flags += ["--ensemble-table", "data/etmc_rho/{ensemble}/metadata.js"]
    flags += ["--ensemble-column", "L=extent_space,m_pi=pion_mass_val,m_pi_err="]
    levels = command("phases", "data/etmc_rho/{ensemble}/D*_{irrep}_p{frame}_{level}.txt", *flags)["levels"]
    assert len(levels) == 8
    for level in levels:
        theirs = np.loadtxt(shared(f"spectra/etmc_rho/{level['ensemble']}/D0_T1u_p000_1.txt"))[:, 1]
        assert level["delta"] == pytest.approx(
            np.degrees(np.median(theirs)) % 180, abs=0.2 * level["delta_error"]
        )


def test_the_scattering_length_of_etmc(command):
    value, error = pair(command("fit", "etmc_pions.toml")["derived"]["scattering length"])
    assert value == pytest.approx(-0.0481, abs=0.0086) and error == pytest.approx(0.0086, rel=0.15)


@pytest.mark.slow
def test_the_poles_of_the_lambda_and_the_amplitude_of_kpi(command):
    poles = command("fit", "lambda1405.toml")["poles"]
    assert [pole["mev"][0]["value"] for pole in poles[:2]] == pytest.approx([1392, 1455], abs=0.5)
    parameters = command("fit", "kpi.toml", "--no-resample")["parameters"]
    assert [own["value"] for own in parameters.values()] == pytest.approx(
        [16.806, -1.1709, 7.7636, -0.5402], rel=1e-3
    )


# The files do not contain m L. For the jackknife file it was solved from level 0, and holds for all ten.
@pytest.mark.parametrize(
    ("name", "L"), [("LLSingleChannelSWave", 23.206910134), ("LLSingleChannelSWaveJ", 23.202069009)]
)
@pytest.mark.filterwarnings("ignore")
def test_sigmond_files_give_their_own_phases(command, name, L):
    import h5py

    flags = f"--frame 000 --irrep A1g --particles Lambda,Lambda --isospin 0 --masses 1,1 --L {L}"
    levels = command("phases", f"data/sigmond/{name}.hdf5", *flags.split())["levels"]
    with h5py.File(f"data/sigmond/{name}.hdf5") as file:
        key = "ensemble0/Values/<MCObservable><Info>q_cm_cot_delta_0 {} n re<|Info><|MCObservable>"
        theirs = [file[key.format(n)][0] for n in range(10)]
    assert [level["k_cot_delta"] for level in levels] == pytest.approx(theirs, rel=1e-5)
    if name.endswith("J"):
        assert (levels[0]["k_cot_delta"], levels[0]["k_cot_delta_error"]) == pytest.approx(
            (-0.756, 0.116), abs=0.005
        )


KAONS = "--names hadspec --anisotropy 3.444 --emax 0.27 --particles K,K --isospin 1 --wave S=1/a --start a=-4"


def test_the_kaons_of_jefferson_lab_from_their_log(command):
    template = "V{L}_d{frame}_{irrep}_#{level} :: {ecm} +/- * [[ {error} ]]"
    flags = [
        "--template",
        template,
        "--correlation",
        "data/jlab_kk/log",
        "--masses",
        "K=0.09698",
        *KAONS.split(),
    ]
    value, error = pair(command("fit", "data/jlab_kk/log", *flags)["parameters"]["a"])
    assert value == pytest.approx(-4.067, abs=0.070) and error == pytest.approx(0.070, rel=0.1)


def test_the_kaons_of_jefferson_lab_from_one_file_for_each_irrep(command):
    flags = ["--column", "L=1,ecm=2,error=3", "--masses", "K=0.09698(9)", *KAONS.split()]
    result = command("fit", "data/jlab_kk/spectrum.L{L}.{frame}_{irrep}", *flags)
    value, error = pair(result["parameters"]["a"])
    assert result["reading"][0]["levels"] == 34 and value == pytest.approx(-4.067, abs=2 * error)


def test_the_rescaled_samples_of_jefferson_lab(command):
    flags = "--column elab=2 --names hadspec --L 20 --anisotropy 3.444 --masses K=0.09698,pi=0.06906"
    flags += " --particles K,K,pi --isospin 2 --wave S@K+K=-1/4.06 --wave S@pi+K=1/a --start a=-2 --emax 0.3"
    result = command(
        "fit", "data/jlab_kkpi/mass_{frame}_{irrep}_state{level}.jack", "--no-resample", *flags.split()
    )
    assert pair(result["rows"][0]["measured"]) == pytest.approx((0.267865, 0.000920), abs=1e-6)


@pytest.mark.slow
def test_two_and_three_pions_in_s_and_d_waves(command):
    result = command("fit", "etmc_pions_d_wave.toml")
    assert {"Eg", "B1", "A1u", "Eu"} <= {row["irrep"] for row in result["rows"]} and len(result["rows"]) == 59
    value, error = pair(result["parameters"]["a2"])
    assert value < -5 * error and result["chi2"] < 1.5 * result["dof"]


@pytest.mark.slow
def test_the_levels_of_two_kaons_and_a_pion_are_fitted_with_their_samples(command):
    """The levels of K K alone, on two volumes, give the scattering length −4.067(70)."""
    flags = (
        "--column elab=2 --names hadspec --L 20 --anisotropy 3.444 --masses K=0.09698,pi=0.06906 --emax 0.34"
    )
    flags += (
        " --particles K,K,pi --isospin 2 --wave S@K+K=1/b --wave S@pi+K=1/a --wave K3=c --start a=-2,b=-4,c=0"
    )
    result = command("fit", "data/jlab_kkpi/mass_{frame}_{irrep}_state{level}.jack", *flags.split())
    value, error = pair(result["parameters"]["b"])
    assert result["reading"][0]["samples"] == 603 and result["dof"] == 10 and result["p_value"] > 0.01
    assert value == pytest.approx(-4.067, abs=2 * error) and error < 0.4
