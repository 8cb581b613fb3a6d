"""Warning of what a GMNS folder holds that can change a car's route or time, and is not read."""

import re
from pathlib import Path

import pandas as pd

from mixflow.formats.layers.modes import allows_cars
from mixflow.network.roads import Roads
from mixflow.network.settings import NetworkSettings
from mixflow.tables import Table, read_text
from mixflow.tables.inputs import file_named
from mixflow.tables.ledger import counted

_UNREAD = (
    *("link_tod", "segment", "segment_tod", "movement_tod", "lane_tod", "segment_lane"),
    *("segment_lane_tod", "signal_timing_plan", "signal_timing_phase"),
)


def has_rows(path: Path, settings: NetworkSettings) -> bool:
    """Tell a table from the bare header that tools write for one that is not in use."""
    return path.stat().st_size > 0 and "\n" in read_text(path, settings.encoding).strip(" ,;\n")


def warn_of_lanes(roads: Roads, lanes: Table, cars: tuple[str, ...]) -> None:
    """Warn of roads that count more lanes than the table of lanes opens to cars."""
    if not (lanes.find("link_id") and lanes.find("allowed_uses")):
        return
    uses = lanes.text("allowed_uses")
    ours = pd.Series(allows_cars(list(uses), cars) | (uses == "")).groupby(lanes.ids("link_id"))
    fewer = ours.sum()[~ours.all()].reindex(roads.links["link_id"]).to_numpy(float)
    if count := int((fewer < roads.links["lanes"].to_numpy()).sum()):
        lanes.ledger.warn(
            f"{lanes.path.name} closes lanes to cars on {counted(count, 'link')}, which was not "
            "read. Give only the cars' lanes in link.csv."
        )


def warn_of_gaps(links: Table, nodes: Table, settings: NetworkSettings) -> None:
    """Warn of units that were assumed, and of tables and directions that were not read."""
    ledger, folder = links.ledger, links.path.parent
    assumed = [
        f"{use.unit.split()[0]} (network.{use.meaning}_unit)"
        for use in ledger.used.values()
        if use.meaning in ("length", "speed") and use.unit and use.unit.endswith("(assumed)")
    ]
    if assumed:
        ledger.warn(
            f"{folder.name} has no config.csv that gives its units. Assumed: {', '.join(assumed)}."
        )
    found = filter(None, (file_named(folder, f"{name}.csv", f"{name}.csv.gz") for name in _UNREAD))
    if unread := [path.name for path in found if has_rows(path, settings)]:
        ledger.warn(f"Mixflow does not read {', '.join(unread)}: each link is as link.csv has it.")
    kinds = nodes.peek(header) if (header := nodes.find("ctrl_type")) else ()
    if count := sum(bool(re.search(r"(?i)signal|stop|yield|^1$", kind)) for kind in kinds):
        ledger.warn(
            f"{nodes.path.name} has signals or signs at {counted(count, 'node')}, which were not "
            "read. A link that has its own capacity or time gets no delay from them."
        )
    flag = links.find("dir_flag")
    if flag and flag not in ledger.used and not links.find("directed") and "0" in links.peek(flag):
        ledger.warn(
            f"{flag} in {links.path.name} was not used, so each row is one direction. If its 0 "
            f'means two-way, set network.fields.one_way = "{flag}".'
        )
