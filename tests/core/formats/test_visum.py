"""What can change a car's route or time in Visum's files."""

import pytest

import mixflow
from mixflow.demand.settings import DemandSettings
from mixflow.errors import InputError, collected_warnings
from mixflow.formats.registry import read_trips

HEAD = "$VISION / $VERSION:VERSNR;FILETYPE;LANGUAGE;UNIT / 13;Net;{};KM"
LINK = "$LINK:NO;FROMNODENO;TONODENO;TYPENO;TSYSSET;LENGTH;CAPPRT;V0PRT"


def net(*more, systems="K;Car;PrT", links=("K", "K"), connectors="K", columns="", cells=""):
    """Zone 1, the nodes 5, 6 and 7 with 2 km at 80 km/h between each, and zone 2."""
    tables = [
        HEAD.format("ENG"),
        f"$TSYS:CODE;NAME;TYPE / {systems}",
        "$NODE:NO;XCOORD;YCOORD / 5;0;0 / 6;2000;0 / 7;4000;0",
        "$ZONE:NO;XCOORD;YCOORD / 1;0;90 / 2;4000;90",
        f"{LINK}{columns} / 1;5;6;3;{links[0]};2km;900;80km/h{cells}",
        f"2;6;7;4;{links[1]};2km;900;80km/h{cells}",
        "$CONNECTOR:ZONENO;NODENO;DIRECTION;TSYSSET;LENGTH;T0_TSYS(K)",
        f"1;5;O;{connectors};0.5km;0s / 2;7;D;{connectors};0.5km;0s",
    ]
    return {"a.net": " / ".join([*tables, *more])}


def roads_in(found):
    return list(found.links.index[found.links["road_class"] != "connector"])


def test_a_plain_network_warns_only_of_its_delay_functions(read):
    found = read(net())
    assert (found.said.count("\n"), "delay functions" in found.said) == (0, True)
    assert found.links["free_flow_time"].tolist() == [1.5, 1.5, 0, 0]  # 0 s is a time


@pytest.mark.parametrize("name", ["Ligero", "Samochód osobowy", "Véhicules légers", "Pkw"])
def test_the_cars_are_found_by_name_and_not_by_the_letter_c(read, name):
    found = read(net(systems=f"C;Camion;PrT / K;{name};PrT", links=("K", "C"), connectors="C,K"))
    assert roads_in(found) == ["1"]
    assert f"K ({name})" in found.said


@pytest.mark.parametrize(
    ("systems", "connectors"),
    [
        ("C;One;PrT / K;Two;PrT", "C,K"),
        ("C;Car 1;PrT / K;Car 2;PrT", "C,K"),
        ("C;Car;PrT / K;Lorry;PrT", "K"),
        ("C;Car;PuT / K;Lorry;PrT", "C,K"),
    ],
)
def test_a_doubtful_code_is_refused_until_it_is_named(read, systems, connectors):
    model = net(systems=systems, links=("C,K", "K"), connectors=connectors)
    with pytest.raises(InputError, match=r"C \(.*K \(.*network.car_modes"):
        read(model)
    assert roads_in(read(model, car_modes="K")) == ["1", "2"]
    with pytest.raises(InputError, match="car_modes names X, but"):
        read(model, car_modes="X")


def test_a_code_is_never_a_letter_of_another_and_a_blank_closes(read):
    for other in ("BIKE", "", "K-2"):
        assert roads_in(read(net(links=("K", other)))) == ["1"]


def test_cars_keep_to_their_own_top_speed_on_each_type(read):
    types = "$LINKTYPE:NO;VMAX_PRTSYS(H);VMAX_PRTSYS(K) / 3;10km/h;40km/h / 4;10km/h;200km/h"
    assert read(net(types)).links["free_flow_time"].tolist()[:2] == [3, 1.5]


def test_a_speed_of_0_closes_a_link(read):
    found = read({"a.net": net()["a.net"].replace("80km/h", "0km/h", 1)})
    assert (roads_in(found), "a speed of 0" in found.said) == (["2"], True)


def test_standard_columns_draw_no_warning_and_the_cars_toll_is_read(read):
    columns = ";TOLL_PRTSYS(R);TOLL_PRTSYS(K);OUTCAPPRT;ICAPROPORTIONUSINGCURBLANE;ICADWELLTIME"
    found = read(net(columns=columns, cells=";7;2.5;99999;0.5;4s"))
    assert ("not used" in found.said, found.links["toll"].tolist()) == (False, [2.5, 2.5, 0, 0])
    own = "$USERATTDEF:OBJID;ATTID / LINK;CAP_AM"
    said = read(net(own, columns=";CAP_AM;NEWLANETIME", cells=";700;3")).said
    assert ("CAP_AM in a.net may hold" in said, "NEWLANETIME" in said) == (True, False)


TURN = "$TURN:FROMNODENO;VIANODENO;TONODENO;TSYSSET;CAPPRT;T0PRT / 5;6;7;"


@pytest.mark.parametrize(
    ("turn", "banned", "said"),
    [
        ("K;99999;0s", False, ""),
        (";99999;9s", True, ""),
        ("K;0;0s", True, "1 turn a capacity of 0"),
        ("K;300;0s", False, "1 turn a capacity (CAPPRT)"),
        ("K;99999;12s", False, "1 turn a time of up to 12 s"),
    ],
)
def test_a_turn_is_banned_or_its_cost_is_named(read, turn, banned, said):
    found = read(net(TURN + turn))
    assert found.roads.banned_turns == (("1", "2"),) * banned
    assert said in found.said if said else "turn" not in found.said


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (("$ZONE", "$MATRIXTOLL:TOLLSYSTEMNO / 1 / $ZONE"), "$MATRIXTOLL"),
        (("$ZONE", "$LINKTIMEVARYINGATT:NO / 1 / $ZONE"), "time of day"),
        (("$ZONE", "$RESTRICTEDTRAFFICAREA:NO / 1 / $ZONE"), "restricted traffic"),
        (
            ("YCOORD / 1;0;90 / 2;4000;90", "YCOORD;SHAREPRTORIG / 1;0;9;1 / 2;9;9;0"),
            "1 zone among",
        ),
        (
            ("D / 5;0;0 / 6;2000;0 / 7;4000;0", "D;T0PRT / 5;0;0;0s / 6;9;0;8s / 7;20;0;0s"),
            "1 node",
        ),
        (("TYPE / K;Car;PrT", "TYPE;PCU / K;Car;PrT;1.2"), "PCU"),
        (("T0_TSYS(K)", "T0_TSYS(W)"), "no time for cars"),
    ],
)
def test_what_is_in_use_and_not_read_is_named(read, change, said):
    assert said in read({"a.net": net()["a.net"].replace(*change)}).said


def test_a_closed_main_turn_cannot_be_made_by_any_way_through_its_main_node(files):
    # 2, 3 and 4 are one junction, with a U-turn inside. Only the long way by 6 is open to 5.
    nodes = "1;0;0;0 / 2;1;0;9 / 3;2;0;9 / 4;2;1;9 / 5;3;0;0 / 6;2;5;0"
    arcs = [(1, 2, 1), (2, 3, 1), (3, 2, 1), (2, 4, 1), (4, 3, 1), (3, 5, 1), (4, 6, 9), (6, 5, 9)]
    links = " / ".join(
        f"{n};{a};{b};1;C;{km}km;9999;60km/h" for n, (a, b, km) in enumerate(arcs, 1)
    )
    text = (
        f"{HEAD.format('ENG')} / $NODE:NO;XCOORD;YCOORD;MAINNODENO / {nodes} / {LINK} / {links} / "
        "$TURN:FROMNODENO;VIANODENO;TONODENO;TSYSSET / 1;2;4; / "
        "$MAINTURN:FROMNODENO;FROMCORDONNODENO;TOCORDONNODENO;TONODENO;TSYSSET / "
        "1;2;3;5; / 1;2;4;6;C"
    )
    path = files({"a.net": text, "od.csv": "origin,destination,trips / 1,5,1"})
    skims = mixflow.run(network=path, demand=path.with_name("od.csv")).skims(0)
    assert skims.set_index(["origin", "destination"])["time_fastest"]["1", "5"] == pytest.approx(20)


def test_a_german_file_is_put_on_the_map(read):
    text = (
        f"{HEAD.format('DEU')} / $NETZ:LINKSVERKEHR;DEFKOORD / 1;EPSG:32632 / "
        "$KNOTEN:NR;XKOORD;YKOORD / 1;500000;0 / 2;501000;0 / "
        "$STRECKENTYP:NR;VMAX-IVSYS(P) / 2;30 / "
        "$VSYS:CODE;NAME;TYP / P;Pkw;IV / "
        "$STRECKE:NR;VONKNOTNR;NACHKNOTNR;TYPNR;VSYSSET;LAENGE;KAPIV;V0IV / 1;1;2;2;P;1;900;60"
    )
    found = read({"a.net": text})
    assert found.roads.nodes.geometry["1"].coords[0] == pytest.approx((9, 0))
    assert (found.links["free_flow_time"].tolist(), found.roads.drives_on) == ([2], "left")


def test_french_links_are_read_and_other_tables_and_languages_refused_by_name(read):
    text = (
        f"{HEAD.format('FRA')} / $SYSTR:CODE;NOM;TYPE / V;Voiture;TI / "
        "$NOEUD:NUM;COORDX;COORDY / 1;0;0 / 2;300;400 / "
        "$TRONCON:NUM;NUMNOEUDO;NUMNOEUDD;ENSSYSTR;CAPATI;V0TI / 1;1;2;V;700;30km/h"
    )
    found = read({"a.net": text})
    assert found.links[["length_m", "free_flow_time", "capacity"]].values.tolist() == [
        [500, 1, 700]
    ]
    assert "were measured" in found.said
    with pytest.raises(InputError, match=r"language FRA.*MOUVEMENT.*English or German"):
        read({"a.net": f"{text} / $MOUVEMENT:NUMNOEUDO / 1"})
    with pytest.raises(InputError, match=r"language ITA.*English or German"):
        read({"a.net": f"{HEAD.format('ITA')} / $ARCO:NUM / 1"})


@pytest.fixture
def matrix(files):
    def matrix(text, **settings):
        with collected_warnings() as said:
            table = read_trips(files({"a.mtx": text}), DemandSettings(**settings), ())
        return {f"{o}>{d}": trips for o, d, trips in table.to_numpy()}, "".join(said)

    return matrix


@pytest.mark.parametrize(
    "text",
    [
        "$O;D2 / - - / 2 / 4 9 20 / 9 4 5 / 9 9 -",
        "$V / 0.00 0.00 / 1 / 2 / 4 9 / - 40 / 10 -",
        "$E;D1 / 7.30 8.30 / 1 / -4 4 0 / 9 40 / -9 4 10 9 - / $NAMES / 4 x",
        "$S / 23.30 0.30 / 1 / 4 4 0 9 40 / 9 4 10",
    ],
)
def test_each_form_of_matrix_gives_the_same_trips(matrix, text):
    assert matrix(text) == ({"4>9": 40, "9>4": 10}, "")


@pytest.mark.parametrize(("period", "share"), [("0.00 24.00", "0.1"), ("7.00 7.30", "2")])
def test_a_matrix_that_is_not_for_one_hour_asks_for_a_factor(matrix, period, share):
    text = f"$O / {period} / 1 / 4 9 20"
    assert f"demand.factor to the peak hour's share, such as {share}." in matrix(text)[1]
    assert matrix(text, factor=0.2)[1] == ""


@pytest.mark.parametrize("text", ["$O / 4 9 20 / 9 4 5 / 4 4 1", "$O / 7 8 / 1 / 4 9 20 9 4 5"])
def test_a_matrix_never_loses_rows_in_silence(matrix, text):
    with pytest.raises(InputError, match="line"):
        matrix(text)
