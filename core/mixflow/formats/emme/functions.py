"""Which attributes Emme's delay functions use for the speed and for the capacity."""

import re
from collections.abc import Collection

from mixflow.formats.emme.transactions import Part

_ATTRIBUTE = r"(ul[123]|@\w+)"
_FLOW = r"(?:volau|\(volau(?:\+\w+)*\))"
_PATTERNS = {
    "speed": rf"(?:length\*60|60\*length)(?:\.0*)?\)?/{_ATTRIBUTE}|length/{_ATTRIBUTE}\)?\*60",
    "lane_capacity": rf"{_FLOW}/\((?:lanes\*{_ATTRIBUTE}|{_ATTRIBUTE}\*lanes)\)",
    "capacity": rf"{_FLOW}/{_ATTRIBUTE}(?![\w/])",
}


def fields_in(part: Part, used: Collection[str]) -> dict[str, str]:
    """Return the attribute of each field on which the functions with the `used` numbers agree."""
    text = "\n".join(line for _, line in part.records())
    functions = {
        number: re.sub(r"\s", "", body)
        for number, body in re.findall(r"(?ms)^a\s*fd0*(\d+)\s*=(.*?)(?=^[adtm]\s|\Z)", text)
        if number in used
    }
    found = {
        field: {
            "".join(groups) for body in functions.values() for groups in re.findall(pattern, body)
        }
        for field, pattern in _PATTERNS.items()
    }
    if found["capacity"] and found["lane_capacity"]:
        found["capacity"] = found["lane_capacity"] = set()
    return {field: names.pop() for field, names in found.items() if len(names) == 1}
