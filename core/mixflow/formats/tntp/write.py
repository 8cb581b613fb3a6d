"""Writing a problem as TNTP."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from mixflow.demand.problem import Problem
from mixflow.errors import warn
from mixflow.formats.format import bpr_of
from mixflow.model import Network
from mixflow.tables import write_csv


def write_tntp(problem: Problem, network: Network, folder: Path) -> None:
    """Write a network, its trips and its nodes, and a table of what each TNTP link stands for.

    Where no route may cross some nodes, that must hold for all zones. Each other node at which
    trips start or end then gets a zone of its own, joined by free links.
    """
    links, delay = problem.roads.links, bpr_of(network)
    if network.banned_turns:
        warn(
            f"TNTP cannot hold the {len(network.banned_turns):,} banned turns, so another "
            "tool will find shorter routes. GMNS holds those of two links."
        )
    if not problem.roads.native_units:
        warn("The TNTP files are in minutes: divide their social cost by 60 for vehicle-hours.")
    origin, destination = (
        network.node_index(problem.demand.origin),
        network.node_index(problem.demand.destination),
    )
    barred = np.unique(network.node_index(network.no_through))
    joined = np.setdiff1d(np.union1d(origin, destination), barred)
    # Nodes that are numbered keep their order, and so those of a TNTP file keep their numbers.
    names = network.nodes.astype(str)
    rank = np.lexsort((names, np.char.str_len(names))).argsort()
    barred, joined = (nodes[np.argsort(rank[nodes])] for nodes in (barred, joined))
    zones, first_through = np.concatenate([barred, joined]), 1
    if len(barred):
        first_through += len(zones)
    else:
        barred, joined = joined, barred
    zone_number, number = np.zeros((2, len(network.nodes)), np.int64)
    zone_number[zones] = np.arange(1, len(zones) + 1)
    crossable = np.setdiff1d(np.arange(len(number)), barred)
    crossable = crossable[np.argsort(rank[crossable])]
    number[barred], number[crossable] = (
        zone_number[barred],
        len(zones) + 1 + np.arange(len(crossable)),
    )

    columns = {
        "capacity": np.where(delay.capacity > 0, delay.capacity, 1.0),
        "length": links["length"],
        "free_flow_time": delay.free_flow_time,
    }
    columns |= {
        "b": delay.coefficient,
        "power": delay.power,
        "speed": 0,
        "toll": links["toll"],
        "link_type": 1,
    }
    real = pd.DataFrame(
        {"init_node": number[network.tail], "term_node": number[network.head], **columns}
    )
    ends = (
        np.concatenate([zone_number[joined], number[joined]]),
        np.concatenate([number[joined], zone_number[joined]]),
    )
    free = pd.DataFrame(
        {
            "init_node": ends[0],
            "term_node": ends[1],
            **dict.fromkeys(columns, 0),
            "capacity": 1.0,
            "link_type": 2,
        }
    )
    rows = pd.concat([real, free])
    sizes = {
        "NUMBER OF ZONES": len(zones),
        "NUMBER OF NODES": len(zones) + len(crossable),
        "FIRST THRU NODE": first_through,
    }
    body = rows.to_csv(sep="\t", index=False, lineterminator="\t;\n")
    _write(folder / "problem_net.tntp", sizes | {"NUMBER OF LINKS": len(rows)}, f"~\t{body}")

    trips = (
        pd.Series(problem.demand.trips)
        .groupby([zone_number[origin], zone_number[destination]])
        .sum()
    )
    entries = defaultdict(list)
    for (first, last), amount in trips.items():
        entries[first].append(f"{last} : {amount!r};")
    body = "".join(f"Origin {first}\n{' '.join(row)}\n" for first, row in entries.items())
    _write(
        folder / "problem_trips.tntp",
        {"NUMBER OF ZONES": len(zones), "TOTAL OD FLOW": float(trips.sum())},
        body,
    )

    points = problem.roads.nodes.geometry.reindex(network.nodes.astype(str)).to_numpy()[
        np.concatenate([zones, crossable])
    ]
    if shapely.is_geometry(points).all():
        table = pd.DataFrame(
            {
                "node": np.arange(1, len(points) + 1),
                "x": shapely.get_x(points),
                "y": shapely.get_y(points),
            }
        )
        table.to_csv(folder / "problem_node.tntp", sep="\t", index=False, lineterminator="\t;\n")
    write_csv(
        pd.DataFrame({"tntp_link": np.arange(1, len(links) + 1), "link_id": links["link_id"]}),
        folder / "link_ids.csv",
    )


def _write(path: Path, metadata: dict[str, float] | dict[str, int], body: str) -> None:
    head = "".join(f"<{key}> {value}\n" for key, value in metadata.items())
    path.write_text(f"{head}<END OF METADATA>\n\n{body}", encoding="utf-8")
