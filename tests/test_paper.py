"""Every table and matrix of the paper, entry by entry, and each erratum."""

import re

import numpy as np
import paper
import pytest
import sympy
from independent import rotation
from scipy.linalg import block_diag

import littlegroups as lg
import operators
import zeta
from operators import Hadron, Meson

PAULI = [paper.matrix(text) for text in ("0,1;1,0", "0,-i;i,0", "1,0;0,-1")]
SCALARS, SPINOR = ("a:0+", "b:0+"), ("a:1/2+", "b:0+")


def same(a, b):
    return (
        (sympy.Matrix(a) - sympy.Matrix(b)).applyfunc(lambda x: sympy.expand(sympy.radsimp(x))).is_zero_matrix
    )


def printed_elements(name):
    for line in paper.ELEMENTS[name].splitlines():
        label, members = line.strip().split(": ")
        for number, axis, angle in map(str.split, members.split(",")):
            direction = sympy.Matrix([int(x) for x in re.findall(r"-?\d", axis)] or [0, 0, 1])
            yield label, int(number), direction.normalized(), sympy.Rational(angle) * sympy.pi


def printed_matrix(token):
    factor, letter, number = re.fullmatch(r"(-?i?)([XYS])(\d+)", token).groups()
    (s1, s2, s3), one, i, sine = PAULI, sympy.eye(2), sympy.I, sympy.sqrt(3) / 2
    if letter == "Y":
        _, _, n, angle = list(printed_elements("2O"))[int(number) - 1]
        matrix = one * sympy.cos(angle / 2) - i * (n[0] * s1 + n[1] * s2 + n[2] * s3) * sympy.sin(angle / 2)
    else:
        x = [
            one,
            -one / 2 + i * sine * s2,
            -one / 2 - i * sine * s2,
            -s3 / 2 - sine * s1,
            s3,
            -s3 / 2 + sine * s1,
        ]
        x += [i * (s1 + s2) / sympy.sqrt(2), (s1 - s2) / sympy.sqrt(2)]
        matrix = (x if letter == "X" else PAULI)[int(number) - 1]
    return {"": 1, "-": -1, "i": i, "-i": -i}[factor] * matrix


@pytest.mark.parametrize("name", ["O", "2O"])
def test_elements_and_classes(name):
    group, printed = lg.group(name), list(printed_elements(name))
    assert len(printed) == group.order
    for (label, number, axis, angle), element in zip(printed, group.elements, strict=True):
        assert element.number == number
        assert np.allclose([*element.axis, element.angle], [*map(float, axis), float(angle)], atol=1e-15)
        assert [c.name for c in group.classes if number - 1 in c.members] == [label]


@pytest.mark.parametrize("name", paper.MEMBERS)
def test_little_group_members(name):
    keep, reverse = paper.MEMBERS[name]
    group = lg.group(name)
    assert [e.name for e in group.elements] == [f"R{n}" for n in keep] + [f"IR{n}" for n in reverse]
    doubled = lg.little_group(group.frame, group.double, equal_masses=True)
    assert {e.name for e in doubled.elements} == {f"{i}R{n}" for i in ("", "I") for n in keep + reverse}


@pytest.mark.parametrize("name", paper.TABLES)
def test_characters_and_irrep_matrices(name):
    members, labels, characters, matrices = paper.TABLES[name]
    if name == "2C2v":  # erratum: those classes have two elements
        labels = labels.replace("4I", "2I")
    group = lg.group(name)
    assert "; ".join(" ".join(group.elements[i].name for i in c.members) for c in group.classes) == members
    assert [c.name for c in group.classes] == labels.split()
    rows = [row.split() for row in characters.split(";")]
    assert list(group.irreps) == [row[0] for row in rows]
    assert same(group.character_table(exact=True), [[*map(paper.value, row[1:])] for row in rows])
    order = [i for c in group.classes for i in c.members]
    for irrep, tokens in matrices.items():
        for i, token in zip(order, tokens.split(), strict=True):
            assert same(group.irreps[irrep].exact_matrices[i], printed_matrix(token))
            assert np.allclose(
                group.irreps[irrep].matrices[i], np.array(printed_matrix(token), complex), atol=1e-15
            )


def test_equal_masses_double_the_irreps():
    group = lg.little_group((0, 0, 1), equal_masses=True)
    plus = {e.name for e, x in zip(group.elements, group.irreps["A1-"].characters, strict=True) if x == 1}
    assert plus == {"R1", "R14", "R15", "R24", "IR18", "IR19", "IR22", "IR23"}
    assert (group.irreps["A1+"].characters == 1).all()


@pytest.mark.parametrize("key", paper.BASES, ids=str)
def test_basis_vectors(key):
    name, irrep, J, l = key
    printed = paper.matrix(paper.BASES[key])[:, ::-1]
    assert same(lg.basis(lg.group(name), irrep, l, J, exact=True).reshape(printed.shape).tolist(), printed)
    assert np.allclose(
        lg.basis(lg.group(name), irrep, l, J).reshape(printed.shape), np.array(printed, complex), atol=1e-15
    )


@pytest.mark.parametrize("frame", paper.W)
def test_relations_among_the_w(frame):
    for l, printed in enumerate(paper.W[frame]):
        assert same(zeta.w_relations(frame, l), paper.matrix(printed))


def reduced(frame, irrep):
    spinor = irrep[0] in "GK"
    waves = ["S", "P", "D3/2"] if spinor else ["S", "P", "D"]
    return zeta.reduced_matrix(frame, irrep, SPINOR if spinor else SCALARS, waves=waves)


def corrected(frame, irrep):
    text = paper.MATRICES[frame, irrep]
    if (frame, irrep) == ("110", "B2"):
        return paper.matrix(text.replace("3*s70/4", "3*s70/7"))
    if (frame, irrep) == ("110", "A1"):
        return paper.matrix(text).extract([0, 1, 3, 2], [0, 1, 3, 2])
    if (frame, irrep) == ("001", "G1"):
        return sympy.diag(1, -1, 1, -1) * paper.matrix(text) * sympy.diag(1, -1, 1, -1)
    return paper.matrix(text)


@pytest.mark.parametrize(("frame", "irrep"), paper.MATRICES)
def test_reduced_matrices(frame, irrep):
    matrix, expected = reduced(frame, irrep), corrected(frame, irrep)
    assert same(matrix.symbolic(), expected)
    k = zeta.kinematics(frame, ecm=3.7, L=4.1, masses=(2.1, 1))
    w = {
        s: zeta.wlm(int(s.name[2]), int(s.name[3]), k.q2, frame, k.gamma, k.alpha)
        for s in expected.free_symbols
    }
    assert np.allclose(
        matrix(3.7, 4.1, (2.1, 1)), np.array(expected.subs(w).evalf(), complex), rtol=0, atol=1e-12
    )


@pytest.mark.parametrize("key", [("110", "B2"), ("110", "A1"), ("001", "G1")])
def test_erratum_three_matrices_differ_as_printed(key):
    assert not same(reduced(*key).symbolic(), paper.matrix(paper.MATRICES[key]))


@pytest.mark.parametrize(("frame", "irrep"), paper.RHO)
def test_rho_formulas(frame, irrep):
    matrix = zeta.reduced_matrix(frame, irrep, ("pi", "pi"), lmax=2, isospin=1)
    assert same(matrix.symbolic(), paper.matrix(paper.RHO[frame, irrep]))


def test_delta_formulas_and_erratum_on_their_names():
    for frame, irrep, text in [
        ("001", "G2", "w00-w20"),
        ("111", "K1", "w00+i*s6*w22"),
        ("111", "K2", "w00+i*s6*w22"),
    ]:
        assert same(zeta.reduced_matrix(frame, irrep, ("N", "pi"), lmax=1).symbolic(), paper.matrix(text))
    assert "B1" not in lg.group("2C3v").irreps
    assert len(zeta.reduced_matrix("001", "G1", ("N", "pi"), lmax=1).waves) == 3


def test_roper_formulas_and_erratum():
    c0, c1, w00, w10 = sympy.symbols("c0 c1 w_00 w_10")
    matrix = zeta.reduced_matrix("001", "G1", ("N", "pi"), lmax=1).symbolic()
    determinant = (matrix[:2, :2] - sympy.diag(c0, c1)).det()
    assert sympy.expand(determinant - (c1 * c0 - (c1 + c0) * w00 + w00**2 - w10**2)) == 0
    assert sympy.expand(determinant - (c1 * c0 - (c1 - c0) * w00 + w00**2 - w10**2)) != 0
    printed = paper.matrix("w00,i*w10,i*s2*w10; -i*w10,w00,s2*w20; -i*s2*w10,s2*w20,w00+w20")
    shifts = sympy.diag(*sympy.symbols("c:3"))
    assert sympy.expand((matrix - shifts).det() - (printed - shifts).det()) == 0

    k = zeta.kinematics("001", ecm=6.2, L=4.2, masses=(4.7, 1))
    a, b = (zeta.wlm(l, 0, k.q2, "001", k.gamma, k.alpha).real for l in (0, 1))
    found = zeta.phase_shift(
        "001", "G1", ("N", "pi"), ecm=6.2, L=4.2, masses=(4.7, 1), wave="P1/2", known={"S": -2.5}
    )
    assert found.k_cot_delta / k.k**3 == pytest.approx(a - b**2 / (a + 2.5 / k.k), rel=1e-12)


@pytest.mark.parametrize(("frame", "hidden"), [("001", True), ("110", False), ("111", False)])
def test_erratum_only_the_unconjugated_matrix_commutes_with_the_group(frame, hidden):
    full = zeta.full_matrix(frame, SCALARS, 2)
    ours, l = full(3.7, 4.1, (2.1, 1)), np.array([wave.l for wave in full.waves])
    conjugated = ours.conj() * (-1.0) ** (l[:, None] + l)
    actions = [
        block_diag(*(rotation(e, j, (-1) ** j) for j in range(3))) for e in lg.little_group(frame).elements
    ]
    assert all(np.allclose(D @ ours, ours @ D, atol=1e-12) for D in actions)
    assert all(np.allclose(D @ conjugated, conjugated @ D, atol=1e-12) for D in actions) == hidden


def test_erratum_the_poisson_sum_has_a_plus_sign():
    n, t, gamma, alpha = np.arange(-30, 31), 2.0, 1.2, 1.3  # l = 1 along d: the transverse sums cancel out
    z = (n - alpha / 2) / gamma
    terms = (
        gamma
        * np.sqrt(np.pi / t)
        * 1j
        / (2 * t)
        * 2
        * np.pi
        * gamma
        * n
        * np.exp(-((np.pi * gamma * n) ** 2) / t)
    )
    direct = np.sum(z * np.exp(-t * z**2))
    assert np.sum(terms * np.exp(+1j * np.pi * n * alpha)) == pytest.approx(direct, rel=1e-11)
    assert np.sum(terms * np.exp(-1j * np.pi * n * alpha)) == pytest.approx(-direct, rel=1e-11)


def test_erratum_the_appendix_constant_is_minus_gamma_pi():
    n2 = (np.indices((15, 15, 15)).reshape(3, -1).T - 7).astype(float) ** 2 @ np.ones(3)
    regular = (
        np.sum(np.exp(-n2[n2 > 0]) / n2[n2 > 0]) + 1
    )  # Z00 + 1/(√4π q²) at q² = 0, less a dual sum of 1e-4
    assert (zeta.zlm(0, 0, 1e-6) + 1e6 / np.sqrt(4 * np.pi)).real - (regular - 2) / np.sqrt(
        4 * np.pi
    ) == pytest.approx(-np.pi, abs=1e-3)


def test_erratum_s_and_d_waves_mix_at_equal_masses():
    assert abs(zeta.reduced_matrix("001", "A1", ("pi", "pi"), 2, isospin=2)(2.7, 4, (1, 1))[0, 1]) > 0.1


def test_erratum_the_two_e_irreps_of_c4v_are_equivalent_but_not_equal():
    double = lg.group("2C4v")
    report = lg.verify(double, matrices=lg.representation(double, lg.group("C4v").irreps["E"]))
    assert report.ok
    assert report.notes == ["The matrices are equivalent to E."]


@pytest.mark.parametrize(
    ("frame", "a", "b"),
    [("000", "G1g", "G1u"), ("001", "A1", "A2"), ("110", "B1", "B2"), ("111", "K1", "K2")],
)
def test_omission_a_negative_intrinsic_parity_swaps_irreps(frame, a, b):
    spin = "1/2" if a[0] in "GK" else "0"
    even = zeta.reduced_matrix(frame, a, (f"a:{spin}+", "b:0+"), 2)(3.7, 4.1, (2.1, 1))
    odd = zeta.reduced_matrix(frame, b, (f"a:{spin}+", "b:0-"), 2)(3.7, 4.1, (2.1, 1))
    assert np.linalg.eigvalsh(even) == pytest.approx(np.linalg.eigvalsh(odd), abs=1e-12)


def span(ops, irrep):
    rows = ops[irrep].coefficients.reshape(-1, len(ops.states))
    return rows.T @ rows.conj()


def test_operators_of_scalar_and_vector_mesons():
    assert operators.mesons("001", "ud", gammas="1").multiplicities == {"A1": 1}
    for frame, along in (("001", np.array([0, 0, 1])), ("111", np.ones(3) / np.sqrt(3))):
        ops = operators.mesons(frame, "ud", gammas="gx")
        order = np.ix_(*[[ops.states.index((Meson("ud", g, frame),)) for g in ("gx", "gy", "gz")]] * 2)
        assert ops.multiplicities == operators.project([("rho", frame)]).multiplicities == {"A1": 1, "E": 1}
        assert np.allclose(span(ops, "A1")[order], np.outer(along, along))
        assert np.allclose(
            span(ops, "E")[order], np.eye(3) - np.outer(along, along)
        )  # 2Vi − Vj − Vk for (1,1,1)


def test_operators_of_the_delta():
    """The paper gives the character projectors on (vector, spinor)."""
    group = lg.group("2C4v")
    action = [np.kron(e.matrix * (-1) ** e.inversion, rotation(e, "1/2", 1)) for e in group.elements]
    mixing = 1j * np.kron([[0, 1, 0], [-1, 0, 0], [0, 0, 0]], np.diag([1, -1]))
    g1, g2 = np.kron(np.diag([1, 1, 2]), np.eye(2)) + mixing, np.kron(np.diag([1, 1, 0]), np.eye(2)) - mixing
    assert np.allclose(2 * lg.projector(group, "G1", action), g1)
    assert np.allclose(2 * lg.projector(group, "G2", action), g2)
    ops = operators.project([("Delta", "001")])
    assert [abs(state[0].m) for state in ops.states] == [1.5, 0.5, 0.5, 1.5]
    assert np.allclose(span(ops, "G1"), np.diag([0, 1, 1, 0]))
    assert np.allclose(span(ops, "G2"), np.diag([1, 0, 0, 1]))


def test_operators_of_two_scalars_and_of_pion_and_nucleon():
    def state(x, y, z):
        return (Hadron("a:0-", (x, y, 1 + z)), Hadron("b:0-", (-x, -y, -z)))

    ops = operators.project([(h.particle, h.momentum) for h in state(1, 2, 3)])
    images = [(1, 2), (2, -1), (-2, 1), (-1, -2), (-2, -1), (2, 1), (-1, 2), (1, -2)]
    assert set(ops.states) == {state(x, y, 3) for x, y in images}
    column = span(ops, "E")[:, ops.states.index(state(1, 2, 3))]
    assert np.allclose(2 * column, [{state(1, 2, 3): 1, state(-1, -2, 3): -1}.get(s, 0) for s in ops.states])
    assert list(operators.project([("pi", (2, 1, 1)), ("N", (-1, 0, -1))], "3/2")) == ["G1"]
