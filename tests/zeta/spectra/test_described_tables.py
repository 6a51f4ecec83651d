"""Tables that the user describes. Each is compared with the same levels in a `Spectrum` of arrays."""

import json

import numpy as np
import pytest
from support import PIONS

import zeta
from littlegroups import InputError
from zeta._levels import scattering_problem
from zeta._spectra import ensembles_of

CHANNELS = scattering_problem(PIONS, {"P": 1}, 1, None, None).channels
BOX = {"L": 32, "masses": {"pi": 0.14}}
CORRELATION = np.array([[1, 0.5, 0.2], [0.5, 1, -0.1], [0.2, -0.1, 1]])
ERRORS = np.array([0.001, 0.002, 0.004])
THREE = "frame,irrep,ecm,error\n000,T1u,0.39,0.001\n001,A1,0.32,0.002\n001,E,0.40,0.004\n"


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Write some files, and read the first one or else `path`."""
    monkeypatch.chdir(tmp_path)

    def read(files, path=None, **options):
        files = {"levels.dat": files} if isinstance(files, str) else files
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        return zeta.read_spectrum(path or next(iter(files)), **options)

    return read


def ensembles(spectrum):
    return ensembles_of(spectrum, CHANNELS, None, None)


def contents(spectrum):
    labels = zip(spectrum.frames, spectrum.irreps, strict=True)
    numbers = zip(spectrum.energies[0].tolist(), spectrum.error.round(9).tolist(), strict=True)
    return [(*label, *number) for label, number in zip(labels, numbers, strict=True)]


TWO = [((0, 0, 0), "T1u", 0.39, 0.001), ((0, 0, 1), "A1", 0.32, 0.002)]
BY_NUMBER = {"dx": 1, "dy": 2, "dz": 3, "ecm": 4, "error": 5}


@pytest.mark.parametrize(
    "text",
    [
        "0 0 0 0.39 0.001\n0 0 1 0.32 0.002",
        "0,0,0,0.39,0.001\r\n0,0,1,0.32,0.002\r\n",
        "0;0;0;0,39;0,001\n0;0;1;0,32;0,002\n",
        "# L = 32 and more\n0\t0\t0\t3.9D-1\t1e-3\n\n0\t0\t1\t.32\t2e-3  # good\n",
        "a b c W dW\n0 0 0 0.39 0.001\n0 0 1 0.32 0.002\n",
        "0 & 0 & 0 & $0.39$ & 0.001 \\\\\n0 & 0 & 1 & $0.32$ & 0.002 \\\\\n",
    ],
)
def test_columns_are_mapped_by_number_and_irreps_are_supplied_by_frame(read, text):
    spectrum = read(text, columns=BY_NUMBER, irrep=["000:T1u", "100:A1"], **BOX)
    assert contents(spectrum) == TWO
    assert not ensembles(spectrum)[0].warnings


def test_titles_that_are_numbers_still_name_their_columns(read):
    columns = {"frame": 0, "irrep": 1, "ecm": 2, "error": 3}
    assert contents(read("0,1,2,3\n000,T1u,0.39,0.001\n001,A1,0.32,0.002\n", columns=columns)) == TWO


def test_a_row_of_numbers_is_never_taken_as_a_header(read):
    spectrum = read(
        "0.39 0.001 1 2\n0.45 0.002 1 2\n", columns={"ecm": 1, "error": 2}, frame="000", irrep="T1u"
    )
    assert spectrum.energies.tolist() == [[0.39, 0.45]]


def test_a_row_may_have_several_levels_and_gaps(read):
    text = "001 A1 0.32 0.002\n000 T1u 0.39 0.001 0.5 0.01 0.6 0.02\n001 E 0 0 0.41 0.003 - -\n"
    columns = {"frame": 1, "irrep": 2, "ecm": [3, 5, 7], "error": "4+6+8"}
    (ensemble,) = ensembles(read(text, columns=columns, **BOX))
    assert ensemble.ecm[0].tolist() == [0.32, 0.39, 0.5, 0.6, 0.41]
    assert ensemble.errors(ensemble.ecm) == pytest.approx([0.002, 0.001, 0.01, 0.02, 0.003])
    assert ensemble.numbers == ["0", "0", "1", "2", "1"]
    text = "frame irrep E0 E1\n000 T1u 0.390(1) 0.50(1)\n"
    assert read(text, columns={"ecm": "E0+E1"}).error.tolist() == [0.001, 0.01]


def test_a_pattern_reads_one_table_for_each_irrep(read):
    files = {"L24.000_T1u": "0.39 0.001\n0.5 0.01\n", "L32.001_A1": "0.32 0.002\n", "notes.txt": ""}
    spectrum = read(files, "L{L}.{frame}_{irrep}", columns={"ecm": 1, "error": 2}, masses={"pi": 0.14})
    assert contents(spectrum) == [TWO[0], ((0, 0, 0), "T1u", 0.5, 0.01), TWO[1]]
    assert [(e.box.L[0, 0], e.numbers) for e in ensembles(spectrum)] == [(24, ["0", "1"]), (32, ["0"])]
    assert ensembles(spectrum)[0].sources[1] == "L24.000_T1u, line 2"
    with pytest.raises(InputError, match="does not say what its rows are"):
        read(files, "L{L}.{frame}_{irrep}", columns={"ecm": 1})
    with pytest.raises(InputError, match="the L is 20 there, but 24"):
        read(
            {"L24.000_T1u": "20 0.39 0.001\n20 0.5 0.01"},
            "L{L}.000_{irrep}",
            frame="000",
            columns={"L": 1, "ecm": 2, "error": 3},
        )


def test_tables_of_a_pattern_may_have_samples(read):
    rows = "level,sample,ecm\n" + "".join(
        f"{n},{s},{0.4 + n / 10 + s / 1000}\n" for n in (0, 1) for s in range(4)
    )
    spectrum = read(
        {"A1.csv": rows, "E.csv": rows},
        "{irrep}.csv",
        frame="001",
        central="mean",
        columns={"sample": "sample"},
    )
    assert spectrum.energies[0] == pytest.approx([0.4015, 0.5015] * 2) and len(spectrum.energies) == 5


def test_a_template_picks_the_lines_of_a_log_and_reports_damaged_ones(read):
    text = "start\nP000_T1u_#0 :: 0.39 +/- 0.001 [x]\n1.0 0.3\n"
    text += "P001_A1_#0  ::  0.32 +/- 0.002\nP001_E_#0 :: failed\n"
    spectrum = read(text, template="P{frame}_{irrep}_#{level} :: {ecm} +/- {error}", **BOX)
    assert contents(spectrum) == TWO
    (warning,) = ensembles(spectrum)[0].warnings
    assert warning.startswith("line 5")


def test_the_labels_of_a_template_do_not_span_its_commas(read):
    text = (
        "obs,val,err\nPSQ0/T1u/ecm_0,0.39,0.001,7\nPSQ0/T1u/ecm_0_ref,2.8,0.1,7\nPSQ1/A1/ecm_0,0.32,0.002\n"
    )
    assert contents(read(text, template="PSQ{d2}/{irrep}/ecm_{level},{ecm},{error}")) == TWO


def test_confidence_bounds_give_the_standard_deviation(read):
    text, columns = (
        "000 T1u -0.01 -0.0296 0.0096\n",
        {"frame": 1, "irrep": 2, "k2": 3, "lower": 4, "upper": 5},
    )
    assert read(text, columns=columns, confidence=95).error == pytest.approx([0.01], rel=1e-4)
    assert read(text, columns=columns, confidence=68.27).error == pytest.approx([0.0196], rel=1e-4)


def rows_of(matrix, columns, label=""):
    return "\n".join(label + " ".join(map(str, row[columns(k)])) for k, row in enumerate(matrix))


@pytest.mark.parametrize(
    "text",
    [
        rows_of(CORRELATION, lambda k: slice(None)),
        "Correlations:\n\n" + rows_of(CORRELATION, lambda k: slice(k, None)) + "\ndone in 3 s",
        rows_of(CORRELATION, lambda k: slice(k + 1), "level, "),
        json.dumps(CORRELATION.tolist()).replace("],", "],\n"),
    ],
)
def test_a_correlation_matrix_is_read_whole_or_as_a_triangle(read, text):
    (ensemble,) = ensembles(read({"levels.csv": THREE, "c.txt": text}, correlation="c.txt", **BOX))
    assert ensemble.covariance(ensemble.ecm) == pytest.approx(
        CORRELATION * np.outer(ERRORS, ERRORS), rel=1e-6
    )


@pytest.mark.parametrize(
    "choice", [{"select": {"irrep": ["T1u", "E"]}}, {"levels": ["000:T1u", "001:E"]}, {"emin": 0.35}]
)
def test_a_covariance_matrix_follows_the_choice_of_levels(read, choice, tmp_path):
    covariance = CORRELATION * np.outer(ERRORS, ERRORS)
    np.save(tmp_path / "c.npy", covariance)
    (ensemble,) = ensembles(read(THREE, covariance="c.npy", **choice, **BOX))
    assert ensemble.covariance(ensemble.ecm) == pytest.approx(covariance[::2, ::2], rel=1e-6)


def test_the_labels_of_a_matrix_are_matched_with_the_levels_or_reported(read):
    def with_labels(labels):
        rows = [
            f"{label} {' '.join(map(str, CORRELATION[k, ::-1]))}"
            for label, k in zip(labels, (2, 1, 0), strict=True)
        ]
        files = {"levels.csv": THREE, "c.txt": "\n".join(rows)}
        (ensemble,) = ensembles(read(files, correlation="c.txt", **BOX))
        return ensemble.covariance(ensemble.ecm) / np.outer(ERRORS, ERRORS), ensemble.warnings

    correlation, warnings = with_labels(["P001_E_0", "001:A1:0", "000_T1u_0"])
    assert correlation == pytest.approx(CORRELATION, rel=1e-6) and not warnings
    correlation, warnings = with_labels("abc")
    assert correlation == pytest.approx(CORRELATION[::-1, ::-1], rel=1e-6)
    assert "taken to be the levels (0,0,0):T1u:0, (0,0,1):A1:0, (0,0,1):E:0" in warnings[0]


def test_a_matrix_may_have_the_index_of_pandas(read):
    text = ",0,1,2\n" + "".join(f"{k},{','.join(map(str, row))}\n" for k, row in enumerate(CORRELATION))
    (ensemble,) = ensembles(read({"levels.csv": THREE, "c.txt": text}, correlation="c.txt", **BOX))
    assert ensemble.covariance(ensemble.ecm) == pytest.approx(
        CORRELATION * np.outer(ERRORS, ERRORS), rel=1e-6
    )


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("* P001_A1 :: 0.32 +/- 0.01", "looks like a level"),
        ("P001_A1:: 0.32+/-0.01", "looks like a level"),
        ("** L = 24", "disagrees with L = 32"),
    ],
)
def test_other_lines_of_a_log_that_matter_give_a_warning(read, line, warning):
    template = "P{frame}_{irrep} :: {ecm} +/- {error}"
    (ensemble,) = ensembles(read(f"{line}\nP000_T1u :: 0.39 +/- 0.01\n", template=template, **BOX))
    assert len(ensemble.warnings) == 1 and warning in ensemble.warnings[0]


def test_a_number_of_sites_that_is_taken_as_a_length_gives_a_warning(read):
    (ensemble,) = ensembles(read(THREE, given_unit="GeV", **BOX))
    assert "L is taken as 32 fm" in ensemble.warnings[0]


def test_rescaled_samples_equal_the_jackknife_of_their_measurements(read):
    measurements = np.random.default_rng(1).normal(0.45, 0.02, 40)
    jackknife = np.array([np.delete(measurements, k).mean() for k in range(40)])
    files = {"A1_001_0.jack": "40 1 0 0 1\n" + "".join(f"0 {x}\n" for x in measurements)}
    from_file = read(files, "{irrep}_{frame}_{level}.jack", columns={"elab": 2}, **BOX)
    from_array = zeta.Spectrum(["001"], ["A1"], elab=measurements[:, None], resampling="rescaled", **BOX)
    plain = zeta.Spectrum(
        ["001"], ["A1"], elab=jackknife[:, None], resampling="jackknife", central="mean", **BOX
    )
    for spectrum in (from_file, from_array):
        (ensemble,) = ensembles(spectrum)
        assert ensemble.ecm == pytest.approx(ensembles(plain)[0].ecm, rel=1e-13)
        assert ensemble.resampling == "jackknife" and not ensemble.warnings


LABELLED = "ensemble,frame,irrep,ecm,error\nA,000,T1u,0.39,0.001\nA,001,E,0.40,0.001\nB,000,T1u,0.30,0.002\n"
ROWS = {
    "A": {"size": 24, "m_pi": "0.140(2)", "xi": 1, "f": "0.05(1)"},
    "B": {"size": 32, "m_pi": "0.110(1)", "xi": 1, "f": 0.04},
}


@pytest.mark.parametrize(
    ("files", "source"),
    [
        (
            {
                "e.txt": "# name size m_pi xi f\nC 48 ? 1 -\nb 32 0.110(1) 1 0.04\nA 24 0.140 +- 0.002 1 "
                "0.05(1)\n"
            },
            "e.txt",
        ),
        ({"e.csv": "label,size,m_pi,m_pi_err,f\nA,24,0.14,0.002,0.05(1)\nB,32,0.11,0.001,0.04\n"}, "e.csv"),
        ({"e.json": json.dumps(ROWS)}, "e.json"),
        ({f"{name}/meta.js": json.dumps(row) for name, row in ROWS.items()}, "{ensemble}/meta.js"),
        ({}, ROWS),
    ],
)
def test_a_table_of_ensembles_gives_errors_that_are_common_to_their_levels(read, files, source):
    first, second = ensembles(
        read({"levels.csv": LABELLED} | files, ensemble_table=source, ensemble_columns={"L": "size"})
    )
    assert (first.box.L[0, 0], second.box.L[0, 0], second.inputs["f"]) == (24, 32, 0.04)
    assert first.covariance(first.box.masses[0][0]) == pytest.approx(np.full((2, 2), 0.002**2))
    assert (first.inputs["f"].value, first.inputs["f"].error) == (0.05, 0.01)


@pytest.mark.parametrize("kind", ["bootstrap", "jackknife"])
def test_a_stated_error_joins_samples_without_any_correlation(kind):
    ecm = np.random.default_rng(2).normal([0.39, 0.4], 1e-3, (31, 2))
    spectrum = zeta.Spectrum(
        ["000", "001"], ["T1u", "E"], ecm=ecm, resampling=kind, L=32, masses=("0.140(2)",) * 2
    )
    (ensemble,) = ensembles(spectrum)
    first, second = ensemble.box.masses[0]
    assert (first == second).all() and first[0, 0] == 0.14
    row = ensemble.covariance(np.hstack([first, ensemble.ecm]))[0]
    assert row == pytest.approx([4e-6, 4e-6, 0, 0], abs=1e-15)


def test_a_mass_with_an_error_in_two_ensembles_is_reported(read):
    warnings = ensembles(read(LABELLED, L=32, masses={"pi": "0.140(2)"}))[1].warnings
    assert "taken as independent in each" in warnings[0]


def test_physical_units_give_the_phases_of_lattice_units(read):
    inverse = 0.1973269804 / 0.08  # GeV
    on_lattice = zeta.phases(read(THREE, **BOX), PIONS, isospin=1)
    arrays = {
        "ecm": np.array([0.39, 0.32, 0.40]) * inverse,
        "masses": {"pi": 0.14 * inverse},
        "given_unit": "GeV",
    }
    for box in ({"L": 32, "spacing": 0.08}, {"L": 2.56}, {"L": 32, "spacing": "0.080(4)", "unit": "MeV"}):
        spectrum = zeta.Spectrum(
            ["000", "001", "001"], ["T1u", "A1", "E"], error=ERRORS * inverse, **arrays, **box
        )
        for level, expected in zip(zeta.phases(spectrum, PIONS, isospin=1), on_lattice, strict=True):
            assert (level.delta, level.delta_error) == pytest.approx(
                (expected.delta, expected.delta_error), rel=1e-5
            )


@pytest.mark.parametrize("k2", [0.04, -0.004])
@pytest.mark.parametrize("xi", [1, 3.5])
def test_the_lattice_dispersion_relation_returns_the_momentum(k2, xi):
    m1, m2, k = 0.3, 0.12, np.sqrt(complex(k2))
    ecm = sum(np.arccosh(np.cosh(m) + 2 / xi**2 * np.sin(xi * k / 2) ** 2).real for m in (m1, m2))
    elab = np.arccosh(np.cosh(ecm) + 2 * 2 / xi**2 * np.sin(np.pi / 16) ** 2)
    options = {"L": 16, "masses": (m1, m2), "anisotropy": xi, "dispersion": "lattice"}
    for energy in ({"ecm": [ecm]}, {"elab": [elab]}):
        (level,) = zeta.phases(zeta.Spectrum(["011"], ["A1"], **energy, **options), ("K", "pi"))
        assert level.q2 * (2 * np.pi / 16 / xi) ** 2 == pytest.approx(k2, rel=1e-10)


def test_every_level_that_is_left_out_is_named(read):
    text = THREE + "000,T1u,0.27,0.001\n000,Eg,0.41,0.001\n011,B1,0.6,0.001\n"
    options = {
        "isospin": 1,
        "wave": "P",
        "left_hand_cut": "1.99*mass(pi)",
        "drop": ["below-cut", "unmodelled"],
    }
    result = zeta.phases(
        read(text, k2max=0.05, levels=["000:T1u", "000:Eg", "001:A1", "011:B1"], **BOX), PIONS, **options
    )
    assert [level.ecm for level in result] == [0.39, 0.32]
    assert [line for line in map(str.strip, str(result).splitlines()) if line.startswith("left out")] == [
        "left out: above k2max = 0.05: (0,1,1):B1:0",
        "left out: below the left-hand cut: (0,0,0):T1u:1",
        "left out: without a modelled wave: (0,0,0):Eg:0",
        "left out: not among the chosen levels: (0,0,1):E:0",
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0 0 0 0.39\n", {"columns": BY_NUMBER, "irrep": "T1u"}, "no column 5"),
        ("0 0 0 0.39 0.1\n0 0 1 0.4\n", {"columns": BY_NUMBER, "irrep": "A1"}, "line 2"),
        ("0 0 0 0.39 0.1\n0 0 1 NaN NaN\n", {"columns": BY_NUMBER, "irrep": "A1"}, "line 2, column 4"),
        (
            "0 0 1 0.39 0.1\n",
            {"columns": BY_NUMBER, "irrep": "000:T1u"},
            r"no irrep is given for the frame \(0,0,1\)",
        ),
        ("0 0 1 0.39 0.1\n", {"columns": BY_NUMBER}, "give it with `irrep=`"),
        (THREE, {"irrep": "A1"}, "leave out `irrep=`"),
        (THREE, {"frame": "000"}, "line 3: the frame is 001 there"),
        (THREE, {"irrep": ["A1", "E"]}, "one irrep for each frame"),
        (
            "001 A1 0.3 0.01 0.4 0.01",
            {"columns": {"frame": 1, "irrep": 2, "ecm": "3+5", "error": 4}},
            "equally many",
        ),
        (
            "000 T1u 0.4 0.01 0.02",
            {"columns": {"frame": 1, "irrep": 2, "ecm": 3, "lower": 4, "upper": 5}, "confidence": 68},
            "between its bounds",
        ),
        (
            "000 T1u 0.4 0.3 0.5",
            {"columns": {"frame": 1, "irrep": 2, "ecm": 3, "lower": 4, "upper": 5}},
            "confidence=95",
        ),
        (THREE, {"confidence": 0.95}, "in per cent"),
        (THREE, {"template": "E = {ecm}"}, "no line fits"),
        (THREE, {"correlation": np.eye(2)}, "there are 3 levels"),
        (THREE, {"correlation": 4 * np.eye(3)}, "1 on its diagonal"),
        (THREE, {"correlation": np.triu(CORRELATION)}, "not symmetric"),
        (THREE, {"correlation": 1.9 * np.eye(3) - 0.9}, "not positive definite"),
        (THREE, {"covariance": np.diag(ERRORS[::-1] ** 2)}, "row 1 .* the order and the unit"),
        (LABELLED, {"ensemble_table": {"A": {"L": 32}, "C": {"L": 32}}}, "no row for B"),
        (LABELLED, {"ensemble_table": {"A": {"L": 24}, "B": {"L": 32}}}, "is 24 there, but was given as 32"),
        (LABELLED, {"ensemble_table": {"L [fm]": 2.4}}, "number of sites"),
        (THREE, {"dispersion": "lattice", "given_unit": "GeV"}, "needs lattice units"),
        (THREE, {"k2min": 1}, "each is below k2min = 1"),
    ],
)
def test_a_wrong_description_is_refused(read, text, options, message):
    with pytest.raises(InputError, match=message):
        ensembles(read(text, **options, **BOX))
