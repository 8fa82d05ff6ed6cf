"""The graph of interactions between lists: parse it, and cover it with a chordal graph."""

from collections.abc import Iterable, Sequence
from itertools import combinations

Graph = dict[int, set[int]]


def graph_of(terms: Iterable[Sequence[int]], lists: int) -> Graph:
    """Each list's neighbours."""
    graph: Graph = {index: set() for index in range(lists)}
    for term in terms:
        _join(graph, set(term))
    return graph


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
