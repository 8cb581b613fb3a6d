"""The forms of known tools that are not read, each with what to give instead."""

import re
import zipfile
from pathlib import Path

from mixflow.errors import InputError
from mixflow.formats.markup import root_of
from mixflow.tables.packed import first_bytes, member_names

_VISUM_MATRIX = "In Visum, save the matrix as text in the form $O or $V, or as OMX."
_TRIP_TABLE = "Give the trips as a table of origin, destination and trips."
_EMME = "Export the base network or a network package (.nwp), and the trips as OMX."
_CUBE = "Export the links and nodes as DBF or shapefiles, and the trips as OMX or CSV."
_TRANSCAD = "Export the links as a shapefile, and the trips as OMX or CSV."
_SUMO = "Give the .net.xml that netconvert writes."
_LAYER = "Export the links as a shapefile or a GeoPackage."

_BY_ENDING = {
    ".ver": ("a version file of Visum", f"Save the network as a .net file. {_VISUM_MATRIX}"),
    ".dmd": ("a demand file of Visum", _VISUM_MATRIX),
    ".inpx": ("a network of Vissim", "Import it into Visum, and save it as a .net file."),
    ".emp": ("an Emme project", _EMME),
    ".emx": ("a binary matrix of Emme", "Export it as OMX, or as text in batch form."),
    ".mxp": ("a matrix package of Emme", "Export the matrix as OMX, or as text in batch form."),
    ".aem": ("a matrix of AequilibraE", "Export it as OMX."),
    ".dbd": ("a geographic file of TransCAD", _TRANSCAD),
    ".mat": ("a binary matrix, as Cube writes them", "Export it as OMX or CSV."),
    ".ang": ("an Aimsun model", _LAYER),
    ".ufn": ("a binary network of SATURN", _LAYER),
    ".ufs": ("a binary network of SATURN", _LAYER),
    ".ufm": ("a binary matrix of SATURN", "Dump it as CSV."),
}
_BY_START = (
    (rb"(?s).{0,4}\$B[A-Z]", "a binary matrix of Visum", _VISUM_MATRIX),
    (rb"\$T[MRN]*(;|\s)", "a partial matrix of Visum ($T)", _VISUM_MATRIX),
    (rb"(?s)\$VISION.*[;\t](?i:Demand)[;\t](ENG|DEU)", *_BY_ENDING[".dmd"]),
    (rb"(?s).{0,8}(NET|MAT) PGM=", "a binary file of Cube", _CUBE),
)
_BY_ROOT = {
    **dict.fromkeys(("edges", "nodes", "connections"), ("a plain XML file for SUMO", _SUMO)),
    **dict.fromkeys(("configuration", "sumoConfiguration"), ("a configuration of SUMO", _SUMO)),
    "routes": ("a file of SUMO's routes", f"{_SUMO} {_TRIP_TABLE}"),
    "config": ("a configuration of MATSim", "Give the network.xml that it names."),
    **dict.fromkeys(
        ("population", "plans"), ("a file of MATSim's plans", f"Give network.xml. {_TRIP_TABLE}")
    ),
    "OpenDRIVE": ("an OpenDRIVE map", f"Convert it with SUMO. {_SUMO}"),
}
_ZIPPED = (
    (r"link\.csv\n(.*\n)*node\.csv", "a GMNS folder", "the folder"),
    (r".*\.tntp", "TNTP files", "the folder"),
    (r"project_database\.sqlite", "an AequilibraE project", "the folder"),
    (r".*\.net\.xml(\.gz)?", "a SUMO network", "the .net.xml"),
    (r".*network.*\.xml(\.gz)?", "a MATSim network", "the network's file"),
    (r".*\.(net|att|ver|mtx|fma)", "a model of Visum or Cube", "the network or the matrix"),
)


def refuse_foreign(path: Path) -> None:
    """Refuse a file or folder that is known, and is not read."""
    if found := _folder(path) if path.is_dir() else _file(path):
        raise InputError(f"{path} is {found[0]}, which Mixflow does not read. {found[1]}")


def _file(path: Path) -> tuple[str, str] | None:
    start, ending = first_bytes(path).removeprefix(b"\xef\xbb\xbf"), path.suffix.lower()
    if ending == ".zip" and zipfile.is_zipfile(path):
        return _zip(path)
    if path.name.lower() == "emmebank":
        return "an Emme database", _EMME
    for pattern, kind, remedy in _BY_START:
        if re.match(pattern, start):
            return kind, remedy
    is_binary = b"\0" in start and not start.startswith((b"\xff\xfe", b"\xfe\xff"))
    is_binary &= not 0.4 < start.count(0) / max(len(start), 1) < 0.51  # UTF-16 without its mark
    if is_binary and ending in (".net", ".mtx", ".bin"):
        return "a binary file, as Cube and TransCAD write them", _CUBE
    if ending in _BY_ENDING and (is_binary or ending != ".mat"):
        return _BY_ENDING[ending]
    return _BY_ROOT.get(root_of(path))


def _zip(path: Path) -> tuple[str, str] | None:
    names = sorted(name.rpartition("/")[2].lower() for name in member_names(path))
    if "base.211" in names or any(name.endswith((".shp", ".gpkg")) for name in names):
        return None
    for pattern, kind, part in _ZIPPED:
        if re.search(f"(?m)^{pattern}$", "\n".join(names)):
            return f"a zip file of {kind}", f"Unzip it, and give {part}."
    return None


def _folder(path: Path) -> tuple[str, str] | None:
    names = {file.name.lower() for file in path.iterdir()}
    if any(name.endswith((".tntp", ".tntp.gz")) or name.startswith("link.csv") for name in names):
        return None
    if "emmebank" in names or any(name.endswith(".emp") for name in names):
        return _BY_ENDING[".emp"]
    if path.suffix.lower() == ".gdb":
        return "a file geodatabase of ArcGIS", _LAYER
    if any(re.fullmatch(r"part-.*\.parquet", name) for name in names):
        return "a folder of Parquet parts", "Save the study area as one Parquet file."
    return None
