"""The graph of interactions between lists: parse it, and cover it with a chordal graph."""

from collections.abc import Sequence, Sized
from itertools import combinations

from raoblack.data.records import find_occasion
from raoblack.errors import InputError

Graph = dict[int, set[int]]


def split_terms(text: str) -> list[list[str]]:
    """The lists of each term in text such as "1:2+3:4"."""
    terms = [[name.strip() for name in term.split(":")] for term in text.split("+")]
    for names in terms:
        _need_different(names, set(names) - {""})
    return terms


def parse_terms(text: str, occasions: Sequence[str]) -> Graph:
    """Each list's neighbours."""
    graph: Graph = {index: set() for index in range(len(occasions))}
    for names in split_terms(text):
        lists = {find_occasion(occasions, name) for name in names}
        _need_different(names, lists)
        _join(graph, lists)
    return graph


def _need_different(names: list[str], lists: Sized) -> None:
    if len(lists) < max(2, len(names)):
        raise InputError(
            f"The interaction {':'.join(names)!r} must name two or more different lists, "
            "as in Mt+1:2."
        )


def eliminate(graph: Graph, sizes: Sequence[float]) -> list[tuple[int, list[int]]]:
    """An order of the lists in which each one's earlier neighbours, its parents, are a clique.

    Edges are added greedily where there is no such order. The choice of those edges does not
    depend on `sizes`, which only serve to put the largest possible list last.
    """
    covered = {index: set(neighbours) for index, neighbours in graph.items()}
    for index, parents in _order(graph, [0] * len(graph)):
        _join(covered, {index, *parents})
    return _order(covered, sizes)


def maximal_cliques(graph: Graph) -> list[list[int]]:
    """The sets of two or more lists whose joint counts the chordal cover holds fixed."""
    families = [{index, *parents} for index, parents in eliminate(graph, [0] * len(graph))]
    joint = [family for family in families if len(family) > 1]
    return sorted(sorted(one) for one in joint if not any(one < other for other in joint))


def _order(graph: Graph, sizes: Sequence[float]) -> list[tuple[int, list[int]]]:
    left = {index: set(neighbours) for index, neighbours in graph.items()}

    def priority(index: int) -> tuple[int, float]:
        missing = sum(other not in left[one] for one, other in combinations(left[index], 2))
        return missing, -sizes[index]

    order = []
    while left:
        index = min(left, key=priority)
        parents = left.pop(index)
        _join(left, parents)
        for parent in parents:
            left[parent].discard(index)
        order.append((index, sorted(parents)))
    return order[::-1]


def _join(graph: Graph, clique: set[int]) -> None:
    for index in clique:
        graph[index] |= clique - {index}
