"""The levels of three particles."""

import json
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from three_body import PIONS, PIPIK, arguments, direct_matrices

import littlegroups as lg
import operators
import zeta

UNIT = {"L": 5, "masses": (1, 1, 1), "isospin": 3}
pytestmark = pytest.mark.filterwarnings("ignore:.*inelastic threshold")


@pytest.fixture(scope="module")
def reference(shared):
    return json.loads(shared("reference/three_body.json").read_text())


@pytest.mark.parametrize("quarter", range(4))
def test_the_reference_levels_with_none_missing_or_extra(reference, quarter):
    for case in reference["cases"][quarter::4]:
        particles, waves, box = arguments(case)
        box |= {"emin": case["emin"], "emax": case["emax"]}
        for irrep in lg.little_group(case["frame"]).irreps:
            with warnings.catch_warnings():
                warnings.filterwarnings("error", ".*unphysical")
                found = zeta.levels(case["frame"], irrep, particles, waves, **box)
            assert found == pytest.approx(case["levels"].get(irrep, []), abs=1e-8)
            free = [(ecm, copies[irrep]) for ecm, copies in case["free"] if irrep in copies]
            own = zeta.free_levels(case["frame"], irrep, particles, **box)
            assert np.ravel(own) == pytest.approx(np.ravel(free), abs=1e-8)


def test_k3_of_minus_one_over_the_reference_f3_puts_a_level_at_its_energy(reference):
    """The level's distance from there is turned into one of F3, through its slope by K3."""
    for case in reference["f3iso"]:
        if isinstance(case["a"], list):
            case = case | dict(zip(("a12", "a11"), case["a"], strict=True))
        particles, waves, box = arguments(case)
        irrep, ecm = "A2" if any(case["frame"]) else "A1u", case["ecm"]
        with warnings.catch_warnings(action="ignore"):  # so large a K3 need not be physical
            (level,), (moved,) = (
                zeta.levels(
                    case["frame"],
                    irrep,
                    particles,
                    waves | {"K3": -factor / case["value"]},
                    emin=ecm - 1e-3,
                    emax=ecm + 1e-3,
                    **box,
                )
                for factor in (1, 1 + 1e-5)
            )
        assert 1e-5 * abs((level - ecm) / (moved - level)) < 1e-8


def test_the_threshold_expansion(reference):
    for case in reference["threshold"]:
        L, a = case["L"], case["a"]
        box = UNIT | {"L": L, "emax": 3.1 + 40 / L**3}
        plain, moved = (
            zeta.levels("000", "A1u", PIONS, {"S": -1 / a, "K3": k3}, **box)[0] - 3 for k3 in (0, 50)
        )
        x = a / (np.pi * L)
        expansion = 12 * np.pi * a / L**3 * (1 + 8.913632918 * x + (8.913632918**2 + 16.53231596) * x**2)
        assert plain == pytest.approx(case["shift"], abs=1e-11)
        assert (plain - expansion) * L**6 == pytest.approx(case["rest_times_L6"], rel=1e-4)
        assert 48 * L**6 * (moved - plain) / 50 == pytest.approx(case["kiso_slope_times_48L6"], rel=1e-5)


@settings(max_examples=6)
@given(
    st.sampled_from(["000", "010", "-101", "1-11", "002", "012", "112", "123"]),
    st.floats(3.5, 4.5),
    st.floats(0.05, 0.5),
)
def test_the_levels_of_any_frame_are_zeros_of_the_unprojected_condition(d, L, a):
    """Each zero adds as many negative eigenvalues to K2⁻¹ + F + G as its irrep has rows."""
    group, box = lg.little_group(d), UNIT | {"L": L, "emin": 2.8, "emax": 4.9}
    count = 0
    for name, irrep in group.irreps.items():
        for ecm in zeta.levels(d, name, PIONS, {"S": -1 / a}, **box):
            below, above = (
                np.linalg.eigvalsh(direct_matrices(group.frame, L, ecm + s, a)[1]) for s in (-1e-7, 1e-7)
            )
            assert (above < 0).sum() - (below < 0).sum() == irrep.dim
            count += 1
    assert count or not zeta.free_levels(d, next(iter(group.irreps)), PIONS, **box | {"emax": 4.6})


SYSTEMS = [(PIONS, 3, (1, 1, 1)), (PIPIK, "5/2", (1, 1, 1.5)), (("K", "pi", "K"), 2, (1.4, 1, 1.4))]


LOWER_ISOSPINS = [
    *((PIONS, isospin, (1, 1, 1)) for isospin in (0, 1, 2)),
    *((PIPIK, isospin, (1, 1, 1.5)) for isospin in ("1/2", "3/2")),
    *((("pi", "K", "D"), isospin, (1, 1.2, 1.3)) for isospin in (0, 1, 2)),
]


@pytest.mark.parametrize("d", ["000", "001", "-110", "111", "012"])
@pytest.mark.parametrize(("particles", "isospin", "masses"), SYSTEMS + LOWER_ISOSPINS)
def test_the_free_levels_are_the_operators(particles, isospin, masses, d):
    box = {"L": 5, "masses": masses, "isospin": isospin, "emax": sum(masses) + 2.1}
    built = operators.list_operators(d, particles, **box)
    for name in built.group.irreps:
        free = [
            level.ecm
            for level in zeta.free_levels(d, name, particles, **box)
            for _ in range(level.multiplicity)
        ]
        assert free == pytest.approx(sorted(op.label.energy for op in built[name]), abs=1e-12)
    assert sum(len(built[name]) for name in built) > 2


def shifted_by_s_waves(ops):
    """The rank of the sum of contact terms between all pairs, on these operators' states."""
    amplitudes = {}
    for column, op in enumerate(ops):
        for state, coefficient in op.terms(0).items():
            for hadron in state:  # with this spectator, the pair's amplitudes add
                row = amplitudes.setdefault(
                    (hadron.particle.name, tuple(hadron.momentum)), np.zeros(len(ops), complex)
                )
                row[column] += complex(coefficient)
    return np.linalg.matrix_rank(np.array(list(amplitudes.values())), tol=1e-9)


@pytest.mark.parametrize("a", [1e-3, -1e-5, 1e-8])
@pytest.mark.parametrize("d", ["000", "011"])
@pytest.mark.parametrize(("particles", "isospin", "masses"), SYSTEMS[:2])
def test_weak_forces_leave_one_level_beside_each_state_that_they_shift(particles, isospin, masses, d, a):
    box = {"L": 5, "masses": masses, "isospin": isospin, "emax": sum(masses) + 2.3}
    waves = {"S": -1 / a} if particles == PIONS else {"S@pi+pi": -1 / a, "S@K+pi": -0.5 / a}
    built, unshifted = operators.list_operators(d, particles, **box), 0
    for name in built.group.irreps:
        expected = []
        for ecm in sorted({round(op.label.energy, 11) for op in built[name]}):
            here = [op for op in built[name] if round(op.label.energy, 11) == ecm]
            expected += [ecm] * shifted_by_s_waves(here)
            unshifted += len(here) - shifted_by_s_waves(here)
        assert zeta.levels(d, name, particles, waves, **box) == pytest.approx(expected, abs=10 * abs(a))
    assert unshifted or particles == PIONS or d == "000"


def test_the_levels_scale_with_the_unit():
    def levels(m):
        waves = {"S": -m / 0.3, "K3": 400 / m**2}
        return zeta.levels("001", "A2", PIONS, waves, L=5 / m, masses={"pi": m}, isospin=3, emax=4.9 * m) / m

    assert len(levels(1)) == 4
    assert levels(139.57) == pytest.approx(levels(1), abs=1e-10) and levels(0.06) == pytest.approx(
        levels(1), abs=1e-10
    )


def test_k_and_its_inverse_and_callables_give_the_same_levels():
    box = UNIT | {"emax": 4.9, "parameters": {"a": 0.3, "c": 500}}
    formulas = zeta.levels("001", "A2", PIONS, {"S": "-1/a + k2", "K3": "c*E"}, **box)
    of_k = zeta.levels("001", "A2", PIONS, {"S": "1/(-1/a + k2)", "K3": "c*E"}, form="K", **box)
    called = zeta.levels(
        "001", "A2", PIONS, {"S": lambda E, k2, a: -1 / a + k2, "K3": lambda E, c: c * E}, **box
    )
    assert (
        len(formulas)
        and of_k == pytest.approx(formulas, abs=1e-11)
        and called == pytest.approx(formulas, abs=1e-11)
    )


def test_a_solution_that_crosses_the_wrong_way_is_marked():
    with pytest.warns(UserWarning, match="unphysical") as caught:
        found = zeta.levels("000", "A1u", PIONS, {"S": -10, "K3": "-1e3/(3.6 - E)"}, emax=4, **UNIT)
    assert len(caught) == 1 and caught[0].message.args[0] in found


def test_a_level_close_beside_an_unphysical_solution_is_found():
    waves = {"S": "-0.2435 + 1.0412*k2", "K3": -21671}
    box = UNIT | {"L": 3.3734, "emin": 2.5, "emax": 4.7}
    with warnings.catch_warnings(action="ignore"):
        whole = zeta.levels("111", "A2", PIONS, waves, **box)
        close = zeta.levels("111", "A2", PIONS, waves, **box | {"emin": 3.38, "emax": 3.48})
    assert len(close) == 2 and whole[1:3] == pytest.approx(close, abs=1e-10)


def test_levels_above_five_pions_warn():
    with pytest.warns(UserWarning, match="inelastic threshold, 5,"):
        zeta.levels("000", "A1u", PIONS, {"S": -10}, emax=5.5, **UNIT)
    with warnings.catch_warnings(action="error"):
        zeta.levels("000", "A1u", PIONS, {"S": -10}, emax=5, **UNIT)


def test_without_g_parity_one_more_pion_opens_the_inelastic_threshold():
    waves = {"S@pi+pi": -10, "S@pi+K": -10}
    box = {"L": 5, "masses": {"pi": 1, "K": 1.5}, "isospin": "5/2"}
    with pytest.warns(UserWarning, match="inelastic threshold, 4.5,"):  # 3 m_π + m_K
        found = zeta.levels("000", "A1u", PIPIK, waves, emax=5.2, **box)
    assert 4.5 < found.max() < 5.5  # below 4 m_π + m_K, where it would open if G-parity held


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"isospin": None}, "depends on the isospin"),
        ({"isospin": 1}, "ambiguous; write S@pi\\+pi:0 or S@pi\\+pi:2"),
        ({"isospin": 2, "waves": {"S": 1, "K3": 1}}, "no term K3;"),
        ({"isospin": 1, "waves": {"P": 1, "K3A": 1}}, "no term K3A"),
        ({"waves": {"S": 1, "K3E": 1}}, "no term K3E"),
        ({"particles": ("N", "pi", "pi"), "isospin": "5/2"}, "spinless"),
        ({"particles": ("pi", "K", "D"), "isospin": 2}, "ambiguous"),
        ({"particles": ("pi",) * 4}, "two hadrons or three"),
        ({"waves": {"S": 1, "P": 1}}, "no wave of pi pi pi"),
        ({"waves": {"K3": 1}}, "is missing"),
        ({"waves": {"S": 1, "K3": "k2"}}, "no k"),
        ({"masses": (1, 1, 1.1)}, "identical"),
        ({"masses": (1, 1)}, "three masses"),
        ({"geometry": lg.Geometry((1, 1, 2))}, "periodic cube"),
        ({"geometry": lg.Geometry(twists={"s": (0, 0, 0.5)})}, "periodic cube"),
        ({"L": 500}, "limit"),
    ],
)
def test_what_is_not_covered_is_refused_by_name(changes, reason):
    with pytest.raises(lg.InputError, match=reason):
        zeta.levels("000", "A1u", **{"particles": PIONS, "waves": {"S": -10}, "emax": 4} | UNIT | changes)


def test_the_command_takes_three_particles(run, tmp_path):
    line = "levels --frame 001 --irrep A2 --particles pi,pi,K --isospin 5/2 --masses 1,1,1.5 --L 5 --emax 4.8"
    data = json.loads(run(f"{line} --wave S@pi+pi=-10 --wave S@pi+K=-7 --wave K3=100 --format json"))
    waves, box = {"S@pi+pi": -10, "S@pi+K": -7, "K3": 100}, {"L": 5, "masses": (1, 1, 1.5), "isospin": "5/2"}
    assert data["levels"] == zeta.levels("001", "A2", PIPIK, waves, emax=4.8, **box).tolist()
    assert len(data["free"]) >= len(data["levels"]) > 1
