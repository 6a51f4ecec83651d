"""Turns the connected pieces of diagrams into one list of pairwise contractions, each of which appears
once."""

import itertools
import string
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

import networkx as nx

from .pairings import Line

Node = tuple[str, int]  # "sink" or "source", and the block
Link = tuple[Node, str]  # a meson, and the flavour of the line that ends on it


class Path(NamedTuple):
    """A quark's way from a source baryon to a sink baryon, read backwards through any mesons."""

    sink: Any
    sink_slot: int
    flavour: str
    mesons: tuple[Any, ...]
    source: Any
    source_slot: int


class Shape(NamedTuple):
    """A connected piece, in hadron numbers: a loop of (meson, flavour), or baryons and the paths between
    them."""

    loop: tuple[tuple[int, str], ...]
    baryons: tuple[int, ...]
    paths: tuple[Path, ...]


def shapes(lines: Sequence[Line]) -> list[Shape]:
    graph = nx.MultiDiGraph([(line.start, line.end) for line in lines])
    ending = {(line.end, line.end_slot): line for line in lines}
    result = []
    for piece in map(sorted, nx.weakly_connected_components(graph)):
        baryons = tuple(h for h in piece if graph.degree(h) == 3)

        def walk(h: int, stop: Sequence[int]) -> tuple[list[tuple[int, str]], Line]:
            links = [(h, ending[h, 0].flavour)]
            while (line := ending[links[-1][0], 0]).start not in stop:
                links.append((line.start, ending[line.start, 0].flavour))
            return links, line

        paths = []
        for line in sorted(line for line in lines if line.end in baryons):
            links, first = ([], line) if line.start in baryons else walk(line.start, baryons)
            paths.append(
                Path(
                    baryons.index(line.end),
                    line.end_slot,
                    line.flavour,
                    tuple(links),
                    baryons.index(first.start),
                    first.start_slot,
                )
            )
        result.append(
            Shape(() if baryons else tuple(walk(piece[0], piece[:1])[0]), baryons, tuple(sorted(paths)))
        )
    return result


def piece_of(shape: Shape, nodes: Sequence[Node]) -> tuple[Any, ...]:
    """The shape with blocks for hadrons. A loop starts at its first sink after a source, so equal loops
    agree."""
    if shape.baryons:
        paths = tuple(p._replace(mesons=tuple((nodes[h], f) for h, f in p.mesons)) for p in shape.paths)
        return ("baryons", tuple(nodes[h] for h in shape.baryons), paths)
    links = tuple([(nodes[h], f) for h, f in shape.loop])
    return (
        "loop",
        min(
            [(links[k - 1][0][0] == "sink", links[k:] + links[:k]) for k in range(len(links))],
            key=lambda x: (x[1][0][0][0], x),
        )[1],
    )


class Program:
    """Steps are ("line", flavour, to, from), ("block", number) and ("contract", subscripts, *earlier
    steps)."""

    def __init__(self) -> None:
        self.steps: dict[tuple[Any, ...], int] = {}
        self.nodes: dict[Node, int] = {}

    def _step(self, *step: Any) -> int:
        return self.steps.setdefault(step, len(self.steps))

    def block_number(self, node: Node) -> int:
        return self.nodes.setdefault(node, len(self.nodes))

    def _block(self, node: Node) -> int:
        return self._step("block", self.block_number(node))

    def _product(self, factors: Sequence[int]) -> int:
        return reduce(lambda a, b: self._step("contract", "ab,bc->ac", a, b), factors)

    def _units(self, links: Sequence[Link], last: str) -> list[int]:
        """Each meson block times the line that ends on it. The last line starts at time `last`."""
        starts = [node[0] for node, _ in links[1:]] + [last]
        return [
            self._product([self._block(node), self._step("line", f, node[0], start)])
            for (node, f), start in zip(links, starts, strict=False)
        ]

    def add(self, piece: tuple[Any, ...]) -> int:
        """The step that holds the piece's value."""
        return self._loop(piece[1]) if piece[0] == "loop" else self._baryons(*piece[1:])

    def _loop(self, links: Sequence[Link]) -> int:
        """A trace of two halves costs no matrix product. The sink's half and the source's recur most."""
        sides = [node[0] for node, _ in links]
        units = self._units(links, sides[0])
        if len(units) == 1:
            return self._step("contract", "aa->", units[0])
        cut = sides.count("sink") if sides == sorted(sides) and len(set(sides)) == 2 else len(units) // 2
        return self._step("contract", "ab,ba->", self._product(units[:cut]), self._product(units[cut:]))

    def _baryons(self, nodes: Sequence[Node], paths: Sequence[Path]) -> int:
        """Plain lines go onto the source baryons first, where all diagrams share them; then smallest result
        first."""
        steps, indices = [self._block(node) for node in nodes], [[0] * 3 for _ in nodes]
        chains = []
        for k, path in enumerate(sorted(paths, key=lambda p: (p.source, p.source_slot))):
            line = self._step("line", path.flavour, "sink", path.mesons[0][0][0] if path.mesons else "source")
            indices[path.sink][path.sink_slot] = k
            indices[path.source][path.source_slot] = ~k if path.mesons else k
            if path.mesons:
                chains.append((self._product([line, *self._units(path.mesons, "source")]), [k, ~k]))
            else:
                subscripts = "abc,d{}->{}".format(old := "abc"[path.source_slot], "abc".replace(old, "d"))
                steps[path.source] = self._step("contract", subscripts, steps[path.source], line)
        tensors = [*zip(steps, indices, strict=True), *chains]
        while len(tensors) > 1:
            joinable = [
                (i, j)
                for i, j in itertools.combinations(range(len(tensors)), 2)
                if set(tensors[i][1]) & set(tensors[j][1])
            ]
            i, j = min(joinable, key=lambda pair: len(set(tensors[pair[0]][1]) ^ set(tensors[pair[1]][1])))
            (b, right), (a, left) = tensors.pop(j), tensors.pop(i)
            kept = [k for k in left + right if (k in left) != (k in right)]
            letters = dict(zip(dict.fromkeys(left + right), string.ascii_lowercase, strict=False))
            subscripts = "{},{}->{}".format(
                *("".join(letters[k] for k in part) for part in (left, right, kept))
            )
            tensors.insert(0, (self._step("contract", subscripts, a, b), kept))
        return tensors[0][0]
