"""The innermost step of a search, written as vector instructions.

With a plain loop over the lanes, a search takes about 2.4 times as long.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 32
"""Origins that are searched at once. It is fixed, so no result depends on the number of threads."""


def _relax_lanes(
    typing_context: Any, cost: Any, slot: Any, source: Any, target: Any, via: Any, via_cost: Any
) -> Any:
    """In each lane where `cost[source] + via_cost < cost[target]`, lower that and note `via`.

    `cost` (float64) and `slot` (int32) are C arrays with `LANES` columns. `via` must exceed every
    slot noted at `target` so far, for the larger is kept: a masked store is slow on many chips.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes, (source, target, via, via_cost) = (
            _Lanes(context, builder, signature, arguments),
            arguments[2:],
        )
        is_kept = lanes.lower(source, target, via_cost)
        noted, last = builder.or_(is_kept, lanes.of(via)), lanes.row(1, target)
        older = builder.load(last, align=4)
        builder.store(
            builder.select(builder.icmp_signed(">", noted, older), noted, older), last, align=4
        )

    return types.void(cost, slot, types.int64, types.int64, types.int32, types.float64), generate


def _inherit_lanes(
    typing_context: Any, cost: Any, slot: Any, source: Any, target: Any, via_cost: Any
) -> Any:
    """Do as `relax_lanes`, but note the slot that `source` has in that lane. None is below 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        lanes, (source, target, via_cost) = (
            _Lanes(context, builder, signature, arguments),
            arguments[2:],
        )
        is_kept, last = lanes.lower(source, target, via_cost), lanes.row(1, target)
        noted = builder.or_(is_kept, builder.load(lanes.row(1, source), align=4))
        older = builder.and_(is_kept, builder.load(last, align=4))
        builder.store(
            builder.select(builder.icmp_signed(">", noted, older), noted, older), last, align=4
        )

    return types.void(cost, slot, types.int64, types.int64, types.float64), generate


class _Lanes:
    """Writes the instructions of a step whose first arguments are the costs and the slots."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._builder = builder
        self._data = [
            context.make_array(signature.args[at])(context, builder, arguments[at]).data
            for at in (0, 1)
        ]

    def row(self, argument: int, index: Any) -> Any:
        builder, element = self._builder, (ir.DoubleType(), ir.IntType(32))[argument]
        first = builder.gep(self._data[argument], [builder.mul(index, index.type(LANES))])
        return builder.bitcast(first, ir.VectorType(element, LANES).as_pointer())

    def of(self, value: Any) -> Any:
        builder, blank = self._builder, ir.VectorType(value.type, LANES)(ir.Undefined)
        first = builder.insert_element(blank, value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), LANES)(None))

    def lower(self, source: Any, target: Any, via_cost: Any) -> Any:
        """Lower the target's costs. Return 0 in each lane where one fell, and -1 in the others."""
        builder, best = self._builder, self.row(0, target)
        candidate = builder.fadd(builder.load(self.row(0, source), align=8), self.of(via_cost))
        known = builder.load(best, align=8)
        better = builder.fcmp_ordered("<", candidate, known)
        builder.store(builder.select(better, candidate, known), best, align=8)
        return builder.sext(builder.not_(better), ir.VectorType(ir.IntType(32), LANES))


relax_lanes: Any = intrinsic(_relax_lanes)
inherit_lanes: Any = intrinsic(_inherit_lanes)
