"""The tools whose links differ from an ordinary table only in names, codes and units."""

from mixflow.formats.layers.source import Dialect
from mixflow.network.roads import OSM_CREDIT

MIXFLOW = Dialect("Mixflow", marks=(("node_flags",),), final=True)

RESULTS = Dialect(
    "Mixflow's results",
    marks=(("link_id", "flow_human", "flow_av"),),
    directed=True,
    harmless=".*",
    lacks="is a map of results, without banned turns, zones or delay functions. For the whole "
    "network, give the run's study file to `mixflow network`.",
)

GEOFABRIK = Dialect(
    "Geofabrik",
    marks=(("osm_id", "fclass"),),
    fields={"road_class": ("fclass",), "osm_ways": ("osm_id",)},
    units={"maxspeed": "km/h"},
    from_map=True,
    lacks="holds lines only, so no lanes, access, turn restriction or signal is known.",
    credit=OSM_CREDIT,
)

GMNS = Dialect("GMNS", capacity_by_lane=True, harmless="dir_flag|parent_link_id|link_type")

OSM2GMNS = Dialect(
    "osm2gmns",
    marks=(("osm_way_id", "from_node_id", "facility_type"),),
    # Since version 1 a capacity is for all lanes together, unlike in GMNS.
    fields={"capacity": ("capacity",), "osm_ways": ("osm_way_id",)},
    units={"length": "m", "free_speed": "km/h"},
    directed=True,
    harmless="dir_flag|link_type|free_speed_raw",
    credit=OSM_CREDIT,
)

OLD_OSM2GMNS = Dialect(
    "osm2gmns before version 1",
    marks=(("osm_way_id", "from_node_id", "link_type_name"),),
    fields={"road_class": ("link_type_name",), "osm_ways": ("osm_way_id",)},
    units=OSM2GMNS.units,
    capacity_by_lane=True,
    directed=True,
    harmless=f"{OSM2GMNS.harmless}|from_biway",
    credit=OSM_CREDIT,
)

DTALITE = Dialect(
    "DTALite or Path4GMNS",
    marks=tuple(
        ("from_node_id", name)
        for name in ("vdf_fftt1", "vdf_cap1", "vdf_alpha1", "vdf_fftt", "vdf_length_mi", "vdf_plf")
    ),
    fields={
        "road_class": ("facility_type", "link_type_name"),
        "length": ("vdf_length",),
        "speed": ("vdf_free_speed",),
        "free_flow_time": ("vdf_fftt1", "vdf_fftt"),
        "capacity": ("vdf_cap1",),
        "lane_capacity": ("capacity",),
        "bpr_coefficient": ("vdf_alpha1",),
        "bpr_power": ("vdf_beta1",),
        "toll": ("toll", "vdf_toll"),
    },
    units={"vdf_fftt1": "min", "vdf_fftt": "min"},
    imperial=True,
    capacity_by_lane=True,
    directed=True,
    harmless=r"dir_flag|link_type|length|free_speed|vdf_(theta|gamma|mu|phf|cp|cd|n|s)\d?|ruc_.*",
)

AEQUILIBRAE = Dialect(
    "AequilibraE",
    marks=(
        ("a_node", "b_node", "direction", "modes"),
        ("a_node", "b_node", "direction", "link_type"),
    ),
    fields={"osm_ways": ("osm_id",)},
    units={"distance": "m"},
    mode_form="letters",
    car_code="c",
    blank_modes_allow=False,
    harmless="b|alpha|beta|power|(cycleway|busway).*",
)

TRANSCAD = Dialect(
    "TransCAD",
    marks=(("id", "dir", "length"),),
    fields={"free_flow_time": ("free_flow_time", "fft", "ff_time", "fftt", "time")},
    imperial=True,
)

CUBE = Dialect(
    "Cube",
    marks=(("a", "b", "distance"), ("a", "b", "capclass")),
    fields={"from_node": ("a",), "to_node": ("b",), "road_class": ("ftype", "facility_type", "ft")},
    imperial=True,
    low_nodes_are_zones=True,
    # What an assignment adds to the network.
    harmless=r"(time|cspd|vc|v\d*t?|vdt|vht)_\d+",
)

EMME = Dialect(
    "Emme",
    marks=(("inode", "jnode"), ("from", "to", "modes", "vdf")),
    fields={"road_class": ("road_class", "type")},
    directed=True,
    low_nodes_are_zones=True,
    mode_form="letters",
    blank_modes_allow=False,
    harmless="timau|auto_time|volau|volad|volax|vdf|(additional|aux_transit|auto)_volume",
    lacks="has only links, without Emme's turns and delay functions. Links have BPR's, unless "
    "[costs] sets another. A base network or a package (.nwp) can bring the turns.",
)

MATSIM = Dialect(
    "MATSim",
    marks=(("freespeed", "permlanes"),),
    fields={
        "road_class": ("osm:way:highway", "type"),
        "name": ("osm:way:name",),
        "one_way": (),
        "lanes": ("permlanes",),
        "speed": ("freespeed",),
        "capacity": ("capacity",),
    },
    units={"length": "m", "freespeed": "m/s"},
    directed=True,
    zero_speed_closes=True,
    mode_form="list",
    car_code="car",
    blank_modes_allow=False,
    harmless="oneway|allowed_speed|osm:.*|nt_.*|disallowedNextLinks|origid|restricted_lanes",
)

SUMO = Dialect(
    "SUMO",
    fields={"road_class": ("type",), "modes": ("allow",)},
    units={"length": "m", "speed_limit": "m/s"},
    directed=True,
    mode_form="list",
    blank_modes_allow=False,
    lacks="has no capacities, so each lane has that of its class, and an unknown type is a plain "
    "road. The lanes within junctions and the rules of priority were not read.",
)
