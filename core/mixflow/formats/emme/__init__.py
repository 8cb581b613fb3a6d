"""Emme's transaction files: a base network, a network package (.nwp) and a full matrix."""

from mixflow.formats.emme.matrix import read_matrix
from mixflow.formats.emme.network import read_network
from mixflow.formats.emme.transactions import BASE, is_package, kinds_in
from mixflow.formats.format import Format

EMME = Format(
    holds=lambda path: is_package(path) or (path / BASE).is_file() or bool(kinds_in(path)),
    read_roads=read_network,
    read_trips=read_matrix,
)
