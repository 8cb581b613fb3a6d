"""What QGIS shows of a link or a zone under the pointer."""

from mixflow.output.maps.style import as_text
from mixflow.output.words.numbers import Units


def map_tip(fields: list[str], units: Units) -> str:
    """Return HTML in which a street's name stays text."""
    name = "nullif(\"name\", '')" if "name" in fields else "NULL"
    other = "'Zone ' || \"zone_id\"" if "zone_id" in fields else "'Unnamed road'"
    speed = "mph" if units.distance == "miles" else "km/h"
    figures = (
        ("av_share", "AV share", 100, 0, "%"),
        ("flow", "Flow", 1, 0, ""),
        ("flow_before", "Flow before", 1, 0, ""),
        (
            "flow_change",
            "Change in flow" if "flow_before" in fields else "Change due to AVs",
            1,
            0,
            "",
        ),
        ("edit_flow_change", "Change from the base", 1, 0, ""),
        ("delay_share", "Extra time over an empty road", 100, 0, "%"),
        ("volume_capacity", "Flow over capacity", 100, 0, "%"),
        ("time_change_share", "Change in time", 100, 0, "%"),
        ("targeted_share", "Should be AVs", 100, 0, "%"),
        ("lanes", "Lanes", 1, 1, ""),
        ("speed_kmh", "Speed limit", 1 / units.km, 0, f" {speed}"),
        ("running_kmh", "Speed when empty", 1 / units.km, 0, f" {speed}"),
        ("trips", "Trips", 1, 0, ""),
        ("mean_time", "Mean trip", 1, 1, f" {units.time}"),
        (
            "mean_time_change",
            "Change" if "trips_before" in fields else "Change due to AVs",
            units.briefs,
            1,
            f" {units.brief}",
        ),
        ("time_against_base", "Change from the base", units.briefs, 1, f" {units.brief}"),
        ("gain_against_base", "Gain, with any tolls", units.briefs, 1, f" {units.brief}"),
    )
    rows = [f"<b>{as_text(f'coalesce({name}, {other})')}</b>"]
    rows += [
        f"{label}: [% coalesce(format_number(\"{field}\" * {factor!r}, {places}) || '{unit}', '–') "
        "%]"
        for field, label, factor, places, unit in figures
        if field in fields
    ]
    return "<br>".join(rows)
