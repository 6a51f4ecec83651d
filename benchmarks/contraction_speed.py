"""Wick contraction, building a recipe, and what sharing gains when it runs."""

from timing import cold, report, seconds  # isort: skip

import numpy as np

import operators


def ten_operators():
    """The ρ and the nine lowest ππ operators at I = 1, in A1 of frame (0,0,1)."""
    pions = operators.list_operators((0, 0, 1), ["pi", "pi"], L=4, masses=(1, 1), p2max=8, isospin=1)
    return [operators.project([("rho", (0, 0, 1))])["A1"], *pions["A1"][:9]]


def term_by_term(recipe):
    """The same contractions, but each term repeats its own. Blocks and lines are still made only once."""
    data = recipe._data
    steps, pieces = [*data["steps"]], []

    def repeat(n):
        kind, *rest = data["steps"][n]
        if kind != "contract":
            return n
        operands = [repeat(k) for k in rest[1:]]
        steps.append([kind, rest[0], *operands])
        return len(steps) - 1

    def own(k):
        pieces.append({"step": repeat(data["pieces"][k]["step"])})
        return len(pieces) - 1

    terms = [[*term[:4], [own(k) for k in term[4]]] for term in data["terms"]]
    return operators.Recipe(data | {"steps": steps, "pieces": pieces, "terms": terms})


if __name__ == "__main__":
    for name, call, target in [("πππ, I = 0", "['pi'] * 3, isospin=0", 0.1), ("ppn", "['p', 'p', 'n']", 1)]:
        report(
            f"wick, {name}",
            min(cold("import operators", f"operators.wick({call})")[0] for _ in range(3)),
            "s",
            target,
        )
    report(
        "recipe for ten I = 1 operators, with their projection",
        seconds(lambda: operators.recipe(ten_operators()), 1),
        "s",
        2,
    )

    recipe, rng = operators.recipe(ten_operators()), np.random.default_rng(0)
    inputs = [
        rng.normal(size=shape) + 1j * rng.normal(size=shape)
        for shape in [(1, 1, 4, 4, 32, 32), (1, len(recipe.momenta), 1, 32, 32)]
    ]
    results, slow = [], term_by_term(recipe)
    shared, alone = (
        seconds(lambda r=r: results.append(operators.evaluate(r, *inputs)), n)
        for r, n in ((recipe, 3), (slow, 1))
    )
    assert np.allclose(results[0], results[-1], rtol=1e-10)
    report("evaluate one time slice, 32 vectors", shared, "s", None, f"{recipe!r}")
    report("gain from sharing", alone / shared, "×", 5, f"{recipe.cost()}", at_least=True)
