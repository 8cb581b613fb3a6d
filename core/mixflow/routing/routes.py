"""Routes and the flow of each class on them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from mixflow.errors import InputError
from mixflow.model import ByClass, Floats, Ints, Links, Offsets
from mixflow.routing.tree import (
    Each,
    RouteTree,
    link_type,
    sum_along,
    sum_onto_in_parts,
    tree_of_runs,
    write_runs,
)

_SUMS = 4
"""The routes are summed in so many parts, which threads can share."""


class Part(NamedTuple):
    """Consecutive routes that share a tree."""

    tree: RouteTree
    tips: Ints


@dataclass(frozen=True, eq=False)
class Routes:
    """Route `r` serves the pair `pair[r]` and runs along `links[start[r] : start[r + 1]]`.

    `flow[r]` holds its human drivers and its AVs. Where a case was solved with classes of its
    own, `class_flow[r]` holds each of those: see `flow_by_class`.

    The routes of a solved case are kept as trees, and `start` and `links` are written out when
    first asked for. That takes gigabytes in a region, which `total`, `load` and `take` do not.
    """

    pair: Ints
    start: Offsets
    links: Links
    flow: ByClass
    class_flow: ByClass | None = None

    def __post_init__(self) -> None:
        # Kernels check no index, and routes may have been read from a file.
        least, most = np.min(self.links, initial=0), np.max(self.links, initial=0)
        types: dict[str, DTypeLike] = {
            "pair": np.int64,
            "start": np.int64,
            "links": link_type(int(most) + 1),
            "flow": np.float64,
        }
        if self.class_flow is not None:
            types["class_flow"] = np.float64
        for name, dtype in types.items():
            array = np.require(np.asarray(getattr(self, name)), dtype, ["C", "W"])
            object.__setattr__(self, name, array)
        count, by_class = self.pair.size, self.flow_by_class
        if not (
            self.pair.ndim == self.links.ndim == 1
            and self.flow.shape == (count, 2)
            and by_class.shape[:-1] == (count,)
            and self.start.shape == (count + 1,)
            and (self.start[0], self.start[-1]) == (0, len(self.links))
            and (self.start[1:] >= self.start[:-1]).all()
            and min(self.pair.min(initial=0), least) >= 0
            and max(int(most), len(self.links)) < 2**31
            and all((np.isfinite(flow) & (flow >= 0)).all() for flow in (self.flow, by_class))
        ):
            raise InputError("The routes' arrays do not fit together. Solve the case again.")

    @classmethod
    def of_parts(
        cls, pair: Ints, parts: Sequence[Part], flow: ByClass, class_flow: ByClass | None = None
    ) -> "Routes":
        """Return routes that a search or a solver has made, and that therefore need no check."""
        routes = object.__new__(cls)
        vars(routes).update(pair=pair, parts=tuple(parts), flow=flow, class_flow=class_flow)
        return routes

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        """Put sets of routes one after another, with the flows of human drivers and AVs."""
        return cls(
            np.concatenate([np.empty(0, np.int64), *(part.pair for part in parts)]),
            np.cumsum(np.concatenate([[0], *(np.diff(part.start) for part in parts)])),
            np.concatenate([np.empty(0, np.uint16), *(part.links for part in parts)]),
            np.concatenate([np.empty((0, 2)), *(part.flow for part in parts)]),
        )

    if not TYPE_CHECKING:  # A checker would take any name for an attribute.

        def __getattr__(self, name: str) -> Any:
            if name not in ("start", "links") or "parts" not in vars(self):
                raise AttributeError(f"'Routes' object has no attribute {name!r}")
            vars(self).update(zip(("start", "links"), _runs(self.parts), strict=True))
            return vars(self)[name]

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The routes as trees."""
        return (Part(*tree_of_runs(self.start, self.links)),)

    @property
    def flow_by_class(self) -> ByClass:
        """Each route's vehicles, with a column for each class of the case."""
        return self.flow if self.class_flow is None else self.class_flow

    @property
    def nbytes(self) -> int:
        """About how much memory the routes take as trees."""
        arrays = [array for tree, tips in self.parts for array in (*tree, tips)]
        by_class = 0 if self.class_flow is None else self.class_flow.nbytes
        return sum(array.nbytes for array in (*arrays, self.pair, self.flow)) + by_class

    def total(self, link_values: Floats, each: Each = map) -> Floats:
        """Sum one value a link along each route, or each column of several."""
        self.check_links(len(link_values))
        values = np.array(link_values, np.float64)
        columns = values.reshape(len(values), -1)
        width = columns.shape[1]
        totals, columns = (
            np.empty((len(self.pair), width)),
            np.pad(columns, [(0, 0), (0, width % 2)]),
        )
        parts = list(self.rows_of_parts())

        def fill(first: int) -> None:
            for rows, part in parts[first::_SUMS]:
                totals[rows] = sum_along(*part, columns)[:, :width]

        list(each(fill, range(_SUMS)))
        return totals.reshape(len(self.pair), *values.shape[1:])

    def load(self, route_values: Floats, link_count: int, each: Each = map) -> Floats:
        """Sum one value a route onto each link that the route uses."""
        self.check_links(link_count)
        if np.shape(route_values) != self.pair.shape:
            raise InputError(f"Give one value for each of the {len(self.pair)} routes.")
        values = np.asarray(route_values, np.float64)[:, None]
        loads = [(*part, values[rows]) for rows, part in self.rows_of_parts()]
        return sum_onto_in_parts(loads, (link_count, 1), _SUMS, each)[:, 0]

    def take(self, chosen: Ints) -> "Routes":
        """Return some of the routes, in the order in which they stand here."""
        chosen = np.sort(chosen)
        parts = []
        for rows, (tree, tips) in self.rows_of_parts():
            first, last = np.searchsorted(chosen, [rows.start, rows.stop])
            if first < last:
                parts.append(Part(tree, tips[chosen[first:last] - rows.start]))
        by_class = None if self.class_flow is None else self.class_flow[chosen]
        return Routes.of_parts(self.pair[chosen], parts, self.flow[chosen], by_class)

    def rows_of_parts(self) -> Iterator[tuple[slice, Part]]:
        """Yield each part with the routes that it holds."""
        first = 0
        for part in self.parts:
            yield slice(first, first + len(part.tips)), part
            first += len(part.tips)

    def fits(self, link_count: int, pair_count: int) -> bool:
        """Tell whether a case of this size has all the links and pairs that the routes name."""
        return self._last_link < link_count and int(self.pair.max(initial=-1)) < pair_count

    def check_links(self, link_count: int) -> None:
        """Refuse a network that lacks some of the routes' links."""
        if self._last_link >= link_count:
            raise InputError(
                f"The routes use more than {link_count} links, so they belong to another network."
            )

    @cached_property
    def _last_link(self) -> int:
        return _last_link(self.parts)


def _last_link(parts: Sequence[Part]) -> int:
    return max((int(tree.link.max()) for tree, _ in parts), default=0)


def _runs(parts: Sequence[Part]) -> tuple[Offsets, Links]:
    """Write out the routes of some trees, one after another."""
    ones = np.ones((_last_link(parts) + 1, 2))
    sizes = [sum_along(*part, ones)[:, 0].astype(np.int64) for part in parts]
    start = np.cumsum(np.concatenate([[0], *sizes]))
    links, first = np.empty(start[-1], parts[0].tree.link.dtype if parts else np.uint16), 1
    for tree, tips in parts:
        write_runs(tree, tips, start[first:], links)
        first += len(tips)
    return start, links
