"""What can change a car's route or time in Emme's files."""

import zipfile

import pytest

from mixflow.errors import InputError
from mixflow.formats.companions import source_files

DATA = {"fields": {"speed": "ul2", "lane_capacity": "ul3"}, "length_unit": "km"}
MODES = "t modes / a v 'Voiture' 1 1 / a c 'Car ferry' 2 1 / a a 'Walk' 3 1"


def base(connector, road, other, vdf=0):
    """Zone 1, a road from 7 by 8 to 9 and back to 8, zone 2, and another link from 7 to 9."""
    links = [f"1 7 0.1 {connector} 1 1 1", f"9 2 0.1 {connector} 1 1 1", f"7 9 1 {other} 1 1 {vdf}"]
    links += [f"{ends} 2 {road} 1 2 1" for ends in ("7 8", "8 9", "9 8")]
    nodes = "a* 1 0 0 / a* 2 4200 0 / a 7 100 0 / a 8 2100 0 / a 9 4100 0"
    return f"t nodes / {nodes} / t links / " + " / ".join(f"a {link} 0 40 800" for link in links)


@pytest.mark.parametrize(
    ("modes", "letter"),
    [(("aw", "ab", "c"), "a"), (("ca", "ca", "a"), "c"), (("c", "c", "vp"), "c")],
)
def test_the_cars_letter_is_held_against_connectors_and_functions(read, modes, letter):
    found = read({"base.211": base(*modes)}, **DATA)
    assert (len(found.arcs), "7>9" in found.arcs) == (5, False)
    assert f'the mode "{letter}"' in found.said


@pytest.mark.parametrize("modes", [("ca", "ca", "a", 1), ("v", "v", "c", 1), ("va", "va", "a", 0)])
def test_a_doubtful_letter_is_refused(read, modes):
    with pytest.raises(InputError, match=r"does not say which mode.*network.car_modes"):
        read({"base.211": base(*modes)}, **DATA)


def test_the_modes_and_turns_beside_a_network_are_read_and_reach_the_cache(read, tmp_path):
    turns = "t turns init / a 8 7 9 0 / a 8 7 5 0 / a 7 1 8 3"
    texts = {"net_am.txt": base("vca", "va", "ca", 1), "modes.201": MODES, "d231.in": turns}
    found = read(texts, **DATA)
    assert "7>9" not in found.arcs
    assert set(found.roads.banned_turns) == {("4", "5"), ("6", "5")}  # the second is a U-turn
    assert "1 turn a penalty function" in found.said
    assert "1 turn on links that the network lacks" in found.said
    assert {file.name for file in source_files(tmp_path / "net_am.txt")} == set(texts)


def test_another_scenarios_turns_are_not_taken(read):
    network, turns = base("c", "c", "w"), "t turns / a 8 7 9 0"
    texts = {"base_1.txt": network, "base_2.txt": network, "turns_2.txt": turns}
    found = read(texts, **DATA)
    assert (found.roads.banned_turns, "turns_2.txt may hold" in found.said) == ((), True)
    assert ("4", "5") in read({"base_2.txt": network}, **DATA).roads.banned_turns


@pytest.mark.parametrize("name", ["a.nwp", "a.zip", "unzipped"])
def test_a_package_needs_no_setting(read, name, tmp_path):
    texts = {
        "base.211": base("va", "va", "ca").replace(" / ", "\n"),
        "modes.201": MODES.replace(" / ", "\n"),
        "turns.231": "t turns\na 8 7 9 0",
        "functions.411": "t functions\na fd1 =(length * 60 / ul2) * (1 + ((volau + volad)\n"
        "   / (lanes * ul3)) ^ 4)\na fd2 =length * 60 / ul1",
        "shapes.251": "t linkvertices\nr 7 8\na 7 8 1 900 300",
        "exatt_links.241": "inode, jnode, @toll, @ltime\n8, 9, 1.5, 7",
    }
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as package:
        for member, text in texts.items():
            package.writestr(member, text)
    with zipfile.ZipFile(tmp_path / "a.zip") as package:
        package.extractall(tmp_path / "unzipped")
    (tmp_path / "a.nwp").write_bytes((tmp_path / "a.zip").read_bytes())
    found = read(tmp_path / name)
    assert found.links.loc["5", ["free_flow_time", "capacity", "toll"]].tolist() == [3, 1600, 1.5]
    assert found.links.geometry["4"].coords[1] == (900, 300)
    assert ("4", "5") in found.roads.banned_turns
    assert "may hold" not in found.said


def test_a_package_that_is_cut_short_is_refused(read):
    with pytest.raises(InputError, match="cannot be unpacked"):
        read({"a.nwp": "PK"})
