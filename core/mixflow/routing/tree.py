"""Routes stored as a tree, in which those that begin with the same links share them.

A *twig* is a link together with the twig before it, so it stands for a whole route from an origin.
An origin's routes to all destinations need a small part of the twigs that they have links.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mixflow.model import Bools, ByClass, Ints, Links, Offsets
from mixflow.routing.jit import Index, LongIndex, kernel, step

SHORT_LINKS = 2**16
"""The most links that 16 bits can number."""
ROOT = 0
"""The twig of the route that has no link yet."""
Each = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Maps some work over items in their order, on any threads."""


def link_type(link_count: int) -> type[np.integer[Any]]:
    """Return the type in which routes list their links."""
    return np.uint16 if link_count <= SHORT_LINKS else np.int32


class RouteTree(NamedTuple):
    """Twigs, each after its parent. A route is known by its last twig, the *tip*."""

    parent: Ints
    link: Links


class Growth(NamedTuple):
    """A tree with room for more twigs, and what finds those that it has."""

    parent: Ints
    link: Links
    child: Ints
    """The latest child of each twig, or `ROOT`."""
    sibling: Ints
    size: Ints
    """The number of twigs, in an array so that a kernel can change it."""


def empty_tree(link_count: int) -> RouteTree:
    """Return a tree of the root alone."""
    return RouteTree(np.zeros(1, np.int32), np.zeros(1, link_type(link_count)))


def tree_of_runs(start: Offsets, links: Links) -> tuple[RouteTree, Ints]:
    """Return a tree in which runs of links share no twig, and the tip of each run."""
    has_links = start[1:] > start[:-1]
    parent = np.arange(-1, len(links), dtype=np.int32)
    parent[0] = parent[start[:-1][has_links] + 1] = ROOT
    tips = np.where(has_links, start[1:], ROOT).astype(np.int32)
    return RouteTree(parent, np.concatenate([np.zeros(1, links.dtype), links])), tips


def with_room(tree: RouteTree, room: int) -> Growth:
    """Return a copy of a tree that can take so many more twigs."""
    size = len(tree.parent)
    parent, child, sibling = (np.empty(size + room, np.int32) for _ in range(3))
    growth = Growth(
        parent, np.empty(size + room, tree.link.dtype), child, sibling, np.array([size])
    )
    parent[:size], growth.link[:size], child[:size] = tree.parent, tree.link, ROOT
    _list_children(growth)
    return growth


def grown(growth: Growth) -> RouteTree:
    """Return the tree as it now is, without its spare room."""
    return RouteTree(growth.parent[: growth.size[0]].copy(), growth.link[: growth.size[0]].copy())


@kernel
def _list_children(growth: Growth) -> None:
    for twig in range(1, growth.size[0]):
        parent = Index(growth.parent[Index(twig)])
        growth.sibling[Index(twig)], growth.child[parent] = growth.child[parent], twig


@step
def extend(growth: Growth, twig: int, link: int) -> int:
    """Return the twig that continues `twig` by `link`, and add it if it is new."""
    found = int(growth.child[Index(twig)])
    while found != ROOT and growth.link[Index(found)] != link:
        found = int(growth.sibling[Index(found)])
    if found == ROOT:
        found = int(growth.size[0])
        growth.size[0] += 1
        new = Index(found)
        growth.parent[new], growth.link[new], growth.child[new] = twig, link, ROOT
        growth.sibling[new], growth.child[Index(twig)] = growth.child[Index(twig)], found
    return found


def pruned(tree: RouteTree, tips: Ints) -> tuple[RouteTree, Ints]:
    """Return the tree of some routes alone, and their tips in it."""
    needed, number = np.zeros(len(tree.parent), np.bool_), np.empty(len(tree.parent), np.int32)
    needed[ROOT] = needed[tips] = True
    new = RouteTree(np.empty_like(tree.parent), np.empty_like(tree.link))
    size = _prune(tree, needed, number, new)
    return RouteTree(new.parent[:size].copy(), new.link[:size].copy()), number[tips]


@kernel
def _prune(tree: RouteTree, needed: Bools, number: Ints, new: RouteTree) -> int:
    for twig in range(len(needed) - 1, 0, -1):
        needed[Index(tree.parent[Index(twig)])] |= needed[Index(twig)]
    size = 0
    for twig in range(len(needed)):
        old, place = Index(twig), Index(size)
        number[old] = size  # A twig that is not needed is written over by the next.
        new.parent[place], new.link[place] = number[Index(tree.parent[old])], tree.link[old]
        size += needed[old]
    return size


def sum_along(tree: RouteTree, tips: Ints, link_values: ByClass) -> ByClass:
    """Sum each column of the links' values along each route."""
    sums, parts = np.empty((len(tree.parent), 2)), []
    for values in _two_by_two(link_values):
        _sum_along(tree, values, sums)
        parts.append(sums.take(tips, axis=0))
    return _side_by_side(parts, link_values.shape[1])


def sum_onto(loads: Iterable[tuple[RouteTree, Ints, ByClass]], shape: tuple[int, int]) -> ByClass:
    """Sum each column of some routes' values onto the links that they use.

    Each load is a tree, its routes' tips and their values. The `shape` is links by columns.
    """
    sums = [np.zeros((shape[0], 2)) for _ in range(0, shape[1], 2)]
    for tree, tips, route_values in loads:
        for values, own in zip(_two_by_two(route_values), sums, strict=True):
            _sum_onto(tree, tips, values, np.zeros((len(tree.parent), 2)), own)
    return _side_by_side(sums, shape[1])


def sum_onto_in_parts(
    loads: Sequence[tuple[RouteTree, Ints, ByClass]], shape: tuple[int, int], parts: int, each: Each
) -> ByClass:
    """Do `sum_onto` in a fixed number of parts, so that threads change no bit of the sums."""
    sums = np.zeros(shape)
    firsts = range(min(parts, len(loads)))
    for part in each(lambda first: sum_onto(loads[first::parts], shape), firsts):
        sums += part
    return sums


def _two_by_two(values: ByClass) -> list[ByClass]:
    """Cut an array into some of two columns each, which is what the kernels take."""
    if values.shape[1] % 2:
        values = np.column_stack([values, np.zeros(len(values))])
    firsts = range(0, values.shape[1], 2)
    return [np.require(values[:, first : first + 2], np.float64, ["C", "W"]) for first in firsts]


def _side_by_side(parts: Sequence[ByClass], width: int) -> ByClass:
    return np.ascontiguousarray((parts[0] if len(parts) == 1 else np.hstack(parts))[:, :width])


@kernel
def _sum_along(tree: RouteTree, link_values: ByClass, sums: ByClass) -> None:
    sums[ROOT, 0] = sums[ROOT, 1] = 0.0
    for twig in range(1, len(sums)):
        here = Index(twig)
        parent, link = Index(tree.parent[here]), Index(tree.link[here])
        first, second = (
            sums[parent, 0] + link_values[link, 0],
            sums[parent, 1] + link_values[link, 1],
        )
        sums[here, 0], sums[here, 1] = first, second


@kernel
def _sum_onto(
    tree: RouteTree, tips: Ints, route_values: ByClass, through: ByClass, sums: ByClass
) -> None:
    for route in range(len(tips)):
        through[Index(tips[route]), 0] += route_values[route, 0]
        through[Index(tips[route]), 1] += route_values[route, 1]
    for twig in range(len(through) - 1, 0, -1):
        here = Index(twig)
        parent, link = Index(tree.parent[here]), Index(tree.link[here])
        first, second = through[here, 0], through[here, 1]
        through[parent, 0], through[parent, 1] = (
            through[parent, 0] + first,
            through[parent, 1] + second,
        )
        sums[link, 0], sums[link, 1] = sums[link, 0] + first, sums[link, 1] + second


@kernel
def write_runs(tree: RouteTree, tips: Ints, ends: Offsets, out: Links) -> None:
    """Write each route's links in order, so that they end where `ends` says."""
    for route in range(len(tips)):
        twig, place = tips[route], ends[route]
        while twig != ROOT:
            place -= 1
            out[LongIndex(place)], twig = tree.link[Index(twig)], tree.parent[Index(twig)]
