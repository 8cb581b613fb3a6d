from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from mixflow.errors import InputError
from mixflow.model import Demand, Network, Polynomial
from mixflow.routing import Router, Routes, plan
from mixflow.solver import solve


def network_of(tail, head, **options):
    return Network(tail, head, Polynomial(np.ones(len(tail)), 1), **options)


@pytest.fixture(params=["sweeps", "hubs"])
def either_search(request, monkeypatch):
    if request.param == "hubs":
        monkeypatch.setattr(plan, "_suits_hubs", lambda *_: True)


@pytest.mark.usefixtures("either_search")
@pytest.mark.parametrize("seed", range(20))
def test_costs_match_scipy_and_routes_are_simple_paths(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 70))
    tail, head = np.divmod(np.unique(random.integers(size**2, size=3 * size)), size)
    cost = random.random(len(tail)) * (random.random(len(tail)) > 0.3)
    network = network_of(tail, head)
    origin, destination = (nodes.ravel() for nodes in np.meshgrid(network.nodes, network.nodes))
    expected = dijkstra(csr_matrix((cost + 1e-300, (tail, head)), (size, size)))[
        origin, destination
    ]

    router = Router(network, origin, destination)
    assert router.costs(cost) == pytest.approx(expected, abs=1e-12)
    routes = router.routes(cost)
    assert set(routes.pair) == set(np.flatnonzero(np.isfinite(expected) & (origin != destination)))
    assert routes.total(cost) == pytest.approx(expected[routes.pair], abs=1e-12)
    for pair, links in zip(routes.pair, np.split(routes.links, routes.start[1:-1]), strict=True):
        nodes = [origin[pair], *head[links]]
        assert [*tail[links], destination[pair]] == nodes
        assert len(set(nodes)) == len(nodes)


def test_many_origins_with_few_destinations_find_lawful_cheapest_routes():
    """A grid is searched by hubs. SciPy gets its links as vertices, and its turns as arcs."""
    random, side = np.random.default_rng(0), 45
    grid = np.arange(side**2).reshape(side, side)
    one, other = np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])
    tail, head = np.append(one, other), np.append(other, one)
    first, second = np.nonzero(head[:, None] == tail)
    is_banned = random.random(len(first)) < 0.1
    bans = set(zip(first[is_banned].tolist(), second[is_banned].tolist(), strict=True))
    barred, closed = random.choice(side**2, 40), random.random(len(tail)) < 0.1
    cost = np.where(random.random(len(tail)) < 0.02, 0.0, 1 + random.random(len(tail)))
    cost[random.random(len(tail)) < 0.02] = np.inf
    origin = np.repeat(random.choice(side**2, 300, replace=False), 5)
    destination = (origin + random.integers(1, side**2, len(origin))) % side**2

    lawful, every = ~is_banned & ~np.isin(head[first], barred), np.arange(len(tail))
    arcs = np.append(first[lawful], len(tail) + tail), np.append(second[lawful], every)
    weight = np.where(closed, np.inf, cost + 1e-300)[arcs[1]]
    graph = csr_matrix((weight, arcs), (len(tail) + side**2,) * 2)
    to_link = dijkstra(graph, indices=len(tail) + origin)[:, : len(tail)]
    expected = np.where(head == destination[:, None], to_link, np.inf).min(axis=1)

    network = network_of(tail, head, banned_turns=bans, no_through=barred, closed=closed)
    router = Router(network, origin, destination)
    assert len(router.blocks) == 3
    assert router.costs(cost) == pytest.approx(expected, abs=1e-10)
    routes = router.routes(cost)
    assert sorted(routes.pair) == np.flatnonzero(np.isfinite(expected)).tolist()
    assert routes.total(cost) == pytest.approx(expected[routes.pair], abs=1e-10)
    for pair, links in zip(routes.pair, np.split(routes.links, routes.start[1:-1]), strict=True):
        assert [*tail[links], destination[pair]] == [origin[pair], *head[links]]
        assert bans.isdisjoint(pairwise(links.tolist()))
        assert not closed[links].any()
        assert not np.isin(tail[links[1:]], barred).any()


@pytest.mark.usefixtures("either_search")
def test_a_route_may_run_a_link_twice_to_get_round_a_ban():
    network = network_of([0, 1, 2, 2], [1, 2, 3, 1], banned_turns=[(0, 1, 2)])
    assert solve(network, Demand([0], [3], [10]), 0.5).flow.tolist() == [10, 20, 10, 10]


@pytest.mark.parametrize("cost", [[1.0], [1.0, -1.0], [1.0, np.nan]])
def test_costs_that_a_kernel_cannot_take_are_refused(cost):
    with pytest.raises(InputError, match="cost of 0 or more"):
        Router(network_of([0, 1], [1, 2]), [0], [2]).costs(np.array(cost))


@pytest.mark.parametrize(
    "arrays",
    [
        ([0], [0, 2], [0, 7], [[1, 1]]),
        ([5], [0, 2], [0, 1], [[1, 1]]),
        ([0], [0, 3], [0, 1], [[1, 1]]),
        ([0], [0, 2], [0, -1], [[1, 1]]),
        ([0], [0, 2], [0, 1], [[1, np.nan]]),
    ],
)
def test_routes_with_a_stray_index_never_reach_a_kernel(arrays):
    with pytest.raises(InputError):
        solve(network_of([0, 1], [1, 2]), Demand([0], [2], [1]), start=Routes(*arrays))
