"""Visum's attributes, in English and German, and a few in French."""

import re
from dataclasses import replace

from mixflow.formats.layers.source import Dialect

HEADERS = {
    "link_id": ("no", "nr", "num"),
    "from_node": ("fromnodeno", "vonknotnr", "numnoeudo"),
    "to_node": ("tonodeno", "nachknotnr", "numnoeudd"),
    "via_node": ("vianodeno", "ueberknotnr"),
    "main_node": ("mainnodeno", "oberknotnr"),
    "node": ("nodeno", "knotnr"),
    "zone": ("zoneno", "beznr"),
    "direction": ("direction", "richtung"),
    "x": ("xcoord", "xkoord", "coordx"),
    "y": ("ycoord", "ykoord", "coordy"),
    "type": ("typeno", "typnr", "numtype"),
    "modes": ("tsysset", "vsysset", "enssystr"),
    "length": ("length", "laenge", "longueur"),
    "lanes": ("numlanes", "anzfahrstreifen", "nbvoies"),
    "speed": ("v0prt", "v0iv", "v0ti"),
    "capacity": ("capprt", "kapiv", "capati"),
    "time": ("t0prt", "t0iv", "t0ti"),
    "control": ("controltype", "steuerungstyp"),
    "origin_shares": ("shareprtorig", "ivanteil_q"),
    "destination_shares": ("shareprtdest", "ivanteil_z"),
    # These end in the code of a transport system.
    "top_speed": ("vmax_prtsys", "vmax_ivsys"),
    "own_speed": ("v0_prtsys", "v0_ivsys"),
    "own_time": ("t0_tsys", "t0_vsys"),
    "toll": ("toll_prtsys", "maut_ivsys"),
}
_FIELDS = ("link_id", "from_node", "to_node", "modes", "length", "lanes", "speed", "capacity")
_STANDARD = (
    r"r_.*|(?!toll|maut).*sys\(.*|[tv](0|cur|akt)?[_-].*sys.*|t0(prt|iv)|.*(vol|bel).*"
    r"|(ica|sba|due|vistro|ews|hbefa|tmodel|prpin|osm_).*|.*(orientation|orientierung)"
    r"|(use)?outcapprt|(verwende)?ausgkapiv|.*(stockingcap|standkap)|(toll|maut)systemn[or]"
    r"|user ?direction|benutzerrichtung|messwert.*|(length|laenge)(dir|direct|luft|poly).*"
    r"|cyclelane.*|distancebuilding|turnonred|allowleadlag.*|(surface|building)type"
)
"""Attributes that every network has, and that no static assignment of cars depends on."""


def _for_cars(dialect: Dialect, code: str) -> Dialect:
    """Take the cars' own toll and speed, and pass over those of other transport systems."""
    toll, speed = ([f"{stem}({code})" for stem in HEADERS[key]] for key in ("toll", "own_speed"))
    fields = {"toll": tuple(toll), "speed": (*speed, *HEADERS["speed"])}
    others = rf"(toll|maut).*\((?!{re.escape(code)}\)).*|v0(prt|iv)"
    return replace(
        dialect, fields={**dialect.fields, **fields}, harmless=f"{dialect.harmless}|{others}"
    )


VISUM = Dialect(
    "Visum",
    marks=tuple(zip(HEADERS["from_node"], HEADERS["to_node"], strict=True)),
    fields={key: HEADERS[key] for key in _FIELDS}
    | {"road_class": ("road_class", *HEADERS["type"])},
    directed=True,
    zero_capacity="closed",
    zero_speed_closes=True,
    blank_modes_allow=False,
    mode_form="list",
    harmless=_STANDARD,
    lacks="has only links, without Visum's turns, top speeds by type and delay functions. Links "
    "have BPR's, unless [costs] sets another. A .net file has the turns and the top speeds.",
    for_cars=_for_cars,
)
