"""Banned turns, from the ways in which tools list them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, product

from mixflow.network.roads import Roads
from mixflow.tables.ledger import Ledger, counted

Run = tuple[str, ...]


def runs_along(roads: Roads, node_runs: Iterable[Sequence[str]]) -> list[Run]:
    """Return the runs of links that pass through each run of nodes."""
    between = defaultdict(list)
    for link, *pair in roads.links[["link_id", "from_node", "to_node"]].itertuples(index=False):
        between[tuple(pair)].append(link)
    return [
        run for nodes in node_runs for run in product(*map(between.__getitem__, pairwise(nodes)))
    ]


def all_turns(roads: Roads) -> Iterator[tuple[str, str, str]]:
    """Yield the node, the link in and the link out of every turn."""
    leaving = defaultdict(list)
    for link, node in zip(roads.links["link_id"], roads.links["from_node"], strict=True):
        leaving[node].append(link)
    for link, node in zip(roads.links["link_id"], roads.links["to_node"], strict=True):
        for onward in leaving[node]:
            yield node, link, onward


def with_bans(roads: Roads, runs: Iterable[Run], ledger: Ledger) -> Roads:
    """Ban the runs of links that cars could otherwise take, and count them in the account."""
    tail, head = (
        dict(zip(roads.links["link_id"], roads.links[end], strict=True))
        for end in ("from_node", "to_node")
    )
    open_runs = [run for run in dict.fromkeys(runs) if all(link in tail for link in run)]
    whole = [run for run in open_runs if all(head[a] == tail[b] for a, b in pairwise(run))]
    if broken := len(open_runs) - len(whole):
        ledger.warn(
            f"{ledger.path.name} bans {counted(broken, 'turn')} between links that do not meet. "
            "Those bans were not applied."
        )
    if whole:
        ledger.note(f"It bans {counted(len(whole), 'turn')} for cars.")
    return replace(roads, banned_turns=(*roads.banned_turns, *whole))
