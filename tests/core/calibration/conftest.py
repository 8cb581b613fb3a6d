import pytest

from mixflow.formats.load import load_roads
from mixflow.network.settings import NetworkSettings


@pytest.fixture(scope="session")
def corner(tmp_path_factory):
    """Two two-way roads of about 1.1 km with their own capacities: north, and then east."""
    path = tmp_path_factory.mktemp("corner") / "roads.csv"
    path.write_text(
        "link_id,from_node,to_node,dir,speed_kmh,capacity,wkt\n"
        'up,1,2,0,40,1500,"LINESTRING(5 45,5 45.01)"\n'
        'over,2,3,0,40,1500,"LINESTRING(5 45.01,5.014 45.01)"\n'
    )
    return load_roads(NetworkSettings(file=path, crs="EPSG:4326"))
