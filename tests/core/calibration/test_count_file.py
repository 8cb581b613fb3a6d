"""Files of counts in the forms that agencies publish. 17 March 2025 is a Monday."""

import numpy as np
import pandas as pd
import pytest

from mixflow.calibration.count_file import read_counts
from mixflow.calibration.directions import read_directions
from mixflow.calibration.settings import CountSettings
from mixflow.errors import InputError, collected_warnings
from tests.support import shared

QUARTERS = (110, 120, 130, 140)


@pytest.fixture
def read(tmp_path):
    """Read rows, parted by " | ", of one link. Return the counts, and all that was said."""

    def read(header, rows, **settings):
        lines = [f"link_id,{header}", *(f"up,{row}" for row in rows.split(" | "))]
        (tmp_path / "counts.csv").write_text("\n".join(lines))
        with collected_warnings() as warned:
            file = read_counts(tmp_path / "counts.csv", CountSettings(**settings))
        rows = file.rows
        doubts = [f"{r.row}: {r.skipped}{r.note}" for r in rows.itertuples() if r.skipped or r.note]
        used = rows["count"][rows["skipped"] == ""].tolist()
        return used, " ".join(file.said), " ".join([*warned, *doubts])

    return read


def quarters(*times, counts=QUARTERS):
    return " | ".join(f"{time},{count}" for time, count in zip(times, counts, strict=True))


EIGHT = quarters("08:00", "08:15", "08:30", "08:45")
SEVEN = quarters("07:00", "07:15", "07:30", "07:45", counts=[50] * 4)
FORMS = {
    "quarters": ("start_time,volume", f"{SEVEN} | {EIGHT}"),
    "five minutes": (
        "time,count",
        " | ".join(f"8:{m:02},{40 + 20 * (m == 5)}" for m in range(0, 60, 5)),
    ),
    "ranges": (
        "interval,count",
        quarters("08:00-08:15", "08:15-08:30", "08:30-08:45", "08:45-09:00"),
    ),
    "end times": ("end_time,count", quarters("08:15", "08:30", "08:45", "09:00")),
    "last minutes": ("Time Period Ending,count", quarters("08:14", "08:29", "08:44", "08:59")),
    "start and end": ("start,end,count", "8:00,8:30,200 | 8:30,9:00,300 | 8:00,9:00,500"),
    "an interval": ("time,duration_s,count", "8:00,1800,200 | 8:30,1800,300"),
    "0800": ("time,count", quarters("0800", "0815", "0830", "0845")),
    "timestamps": (
        "start_time,volume",
        "18/03/2025 03:00,20 | 18/03/2025 08:00,500 | 18/03/2025 22:00,80",
    ),
    "a time in the date": ("date,count", "2025-03-18T07:00,200 | 2025-03-18T08:00,500"),
    "serials": ("date,count", "45734.291667,200 | 45734.333333,500"),
    "am and pm": ("hour,count", "8 AM,500 | 8 PM,200"),
    "split dates": (
        "Yr,M,D,HH,MM,Vol",
        "2025,3,18,8,0,200 | 2025,3,18,8,30,300 | 2025,3,22,8,0,9 | 2025,3,22,8,30,9",
    ),
    "rates": (
        "time,flow (veh/h)",
        quarters("8:00", "8:15", "8:30", "8:45", counts=(440, 480, 520, 560)),
    ),
    "rates in cells": ("time,flow", "8:00,400 veh/h | 8:30,600 vph"),
    "a unit in the header": ("time,count_30min", "8:00,200 | 8:30,300"),
    "lanes": ("hour,lane,count", "8,1,200 | 8,2,300"),
    "lanes that happen to sum": ("hour,lane,count", "8,1,100 | 8,2,150 | 8,3,250"),
    "lanes and a total": ("hour,lane,count", "8,1,200 | 8,2,300 | 8,All lanes,500"),
    "minutes to 60": ("hour,minute,count", "8,30,200 | 8,60,300"),
    "other kinds": ("hour,mode,count", "8,car,450 | 8,other motor,50 | 8,non-motorised,70"),
    "MM for the month": ("year,MM,DD,HH,count", "2025,03,18,8,500 | 2025,03,22,8,9"),
    "bands of speed": ("hour,0-10,10-20,20-30,total", "8,10,90,400,500"),
    "kinds": ("hour,class,count", "8,Car,400 | 8,HGV,90 | 8,Motor cycle,10 | 8,Pedal cycle,70"),
    "kinds and a total": ("hour,vehicle_type,count", "8,car,400 | 8,bus,100 | 8,Total,500"),
    "kinds and a subtotal": (
        "hour,vehicle_type,count",
        "8,car,400 | 8,hgv_2,60 | 8,hgv_3,40 | 8,all_hgvs,100",
    ),
    "lanes and kinds": ("hour,lane,mode,count", "8,1,car,200 | 8,1,van,50 | 8,2,car,250"),
    "dates": (
        "date,hour,count",
        "2025-03-17,8,400 | 2025-03-18,8,600 | 2025-03-22,8,90 | 2025-03-22,13,990",
    ),
    "month first": ("date,hour,count", "3/7/2025,8,400 | 3/8/2025,8,90 | 3/17/2025,8,600"),
    "weekdays": ("day,hour,count", "Mon,8,400 | Tuesday,8,600 | Sun,8,90"),
    "a total of the day": ("hour,count", "7,200 | 8,500 | Total,700"),
    "hours as columns": ("07:00,08:00,09:00,total", "200,500,300,1000"),
    "numbered columns": ("h7,h8,h9", "200,500,300"),
    "ranges as columns": ("7:00-8:00AM,8:00-9:00AM", "200,500"),
    "quarters as columns": ("vol_0800,vol_0815,vol_0830,vol_0845", "110,120,130,140"),
    "quarters beside hours": ("hour,:00,:15,:30,:45", "7,9,9,9,9 | 8,110,120,130,140"),
    "lanes as columns": ("hour,lane_1,lane_2", "8,200,300"),
    "kinds as columns": ("hour,cars,lgvs,hgvs,bicycles", "8,400,60,40,70"),
    "kinds beside a total": ("hour,cars,hgvs,total", "8,400,100,500"),
    "dates as columns": ("hour,2025-03-17,2025-03-18,2025-03-23", "8,400,600,90"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_peak_hour_without_a_doubt(read, form):
    counts, said, doubts = read(*FORMS[form])
    assert (counts, doubts) == ([500], "")
    assert "08:00 to 09:00" in said


def test_the_run_is_told_what_was_added_and_averaged(read):
    rows = [
        f"2025-03-{day},{lane},8:{minute},{day}"
        for day in (17, 19, 22)
        for lane in "12"
        for minute in ("00", "30")
    ]
    counts, said, _ = read("date,lane,time,count", " | ".join(rows))
    assert counts == [4 * 18]
    for words in ("Monday to Friday", "lanes", "30 minutes", "averaged"):
        assert words in said


def test_hours_from_1_to_24_are_those_that_end_then(read):
    rows = " | ".join(f"{hour},{500 if hour == 9 else hour}" for hour in range(1, 25))
    assert "08:00 to 09:00" in read("hour,count", rows)[1]
    assert read("hour,count", rows, hour=24)[0] == [24]
    assert read("hour,count", rows, hour=8, time_marks="end")[0] == [500]


def test_an_interval_that_ends_at_midnight_is_of_the_day_before(read):
    rows = "2025-03-21 23:00,10 | 2025-03-22 00:00,500 | 2025-03-22 01:00,900"
    assert read("end_time,count", rows)[0] == [500]


def test_times_that_look_like_ends_are_asked_about(read):
    rows = f"{SEVEN.partition(' | ')[2]} | {EIGHT} | 09:00,100"
    assert "counts.time_marks" in read("time,count", rows)[2]
    assert read("time,count", rows, time_marks="end")[::2] == ([490], "")


def test_an_incomplete_hour_gives_way_or_is_scaled_or_left_out(read):
    whole = " | ".join(f"2025-03-17,{row}" for row in EIGHT.split(" | "))
    assert read("date,time,count", f"{whole} | 2025-03-18,08:00,9 | 2025-03-18,08:15,9")[0] == [500]
    counts, _, doubts = read("time,count", "8:00,100 | 8:15,120 | 8:45,140")
    assert (counts, "scaled up" in doubts) == ([480], True)
    counts, _, doubts = read("time,count", "8:00,100 | 8:15,120")
    assert (counts, "Less than 45 minutes" in doubts) == ([], True)
    assert read("time,count", quarters("7:30", "7:45", "8:00", "8:15"))[::2] == ([500], "")


@pytest.mark.parametrize("second", ["", " | 2025-03-18,8,2,x", " | 2025-03-18,8,2,0"])
def test_a_day_that_lacks_a_lane_does_not_lower_the_mean(read, second):
    rows = f"2025-03-17,8,1,200 | 2025-03-17,8,2,300 | 2025-03-18,8,1,200{second}"
    counts, _, doubts = read("date,hour,lane,count", rows)
    assert (counts, bool(doubts)) == ([500], True)


def test_repeats_are_refused_with_the_column_that_may_explain_them(read):
    header, rows = "owner,loop,hour,count", "city,a,8,200 | city,b,8,300"
    with pytest.raises(InputError, match=r"rows 2-3.* differ in loop\. .*counts\.repeats"):
        read(header, rows)
    for settings, count in (
        ({"lane_column": "loop"}, 500),
        ({"repeats": "add"}, 500),
        ({"repeats": "average"}, 250),
    ):
        assert read(header, rows, **settings)[0] == [count]
    with pytest.raises(InputError, match="No other column"):
        read("count", "250 | 250")


def test_one_copied_row_is_used_once(read):
    counts, _, doubts = read("time,count", f"{EIGHT} | 08:15,120")
    assert (counts, "row 6: an exact copy" in doubts) == ([500], True)


def test_dates_that_can_be_read_both_ways_are_refused_only_where_it_matters(read):
    rows = "03/07/2025,8,400 | 03/08/2025,8,100 | 03/10/2025,8,600 | 03/09/2025,8,60"
    with pytest.raises(InputError, match=r"counts\.date_order"):
        read("date,hour,count", rows)
    assert read("date,hour,count", rows, date_order="mdy")[0] == [500]
    assert read("date,hour,count", "03/04/2025,8,400 | 03/06/2025,8,600")[::2] == ([500], "")


def test_other_days_can_be_chosen_and_a_weekend_alone_is_doubtful(read):
    rows = "2025-03-21,8,100 | 2025-03-23,8,500"
    assert read("date,hour,count", rows, days=["sun", "mon"])[0] == [500]
    assert "weekend" in read("date,hour,count", "2025-03-23,8,500")[2]


def test_a_zero_is_counted_at_night_and_is_an_outage_in_a_busy_hour(read):
    rows = "2025-03-17,3,0 | 2025-03-17,8,500 | 2025-03-18,3,4 | 2025-03-18,8,0 | 2025-03-18,9,300"
    counts, _, doubts = read("date,hour,count", rows)
    assert (counts, doubts.startswith("5: Its 0")) == ([500], True)
    assert read("date,hour,count", rows, hour=3)[0] == [2]
    assert read("date,hour,count", rows, hour=8, zero_count="counted")[0] == [250]


def test_every_bad_row_has_its_own_cause_and_the_rest_is_used(read):
    rows = "2025-03-17,8,500 | 2025-03-18,8,-1 | 2025-03-19,8,lots | "
    rows += "2025-02-30,8,9 | 2025-03-20,noonish,9 | 2025-03-21,,9"
    counts, _, doubts = read("date,hour,count", rows)
    assert counts == [500]
    for cause in (
        '3: count is "-1"',
        '4: count is "lots"',
        "5: date is",
        "6: hour is",
        "7: It has no time",
    ):
        assert cause in doubts


def test_a_key_names_a_column_or_turns_it_off(read):
    header, rows = "slot,a,b,year", "7,100,9,2019 | 8,400,100,2024"
    how = {"time_column": "slot", "count_column": "a + b"}
    assert read(header, rows, **how)[0] == [500]
    assert read(header, rows, **how, year_column="", hour=7)[0] == [109]
    with pytest.raises(InputError, match=r"counts\.lane_column"):
        read(header, rows, **how, lane_column="nothing")


def test_an_unused_column_that_matters_is_named_until_its_key_is_set(read):
    header, rows = "count,veh_dir,lanes,peak_kmh", "500,N,2,40"
    assert read(header, rows)[2].count("may matter") == 1
    assert 'counts.direction_column = "veh_dir"' in read(header, rows)[2]
    assert read(header, rows, direction_column="")[2] == ""


def test_a_point_for_thousands_is_not_taken_for_a_fraction(read):
    with pytest.raises(InputError, match=r"counts\.decimal"):
        read("count", "1.200")


def test_the_british_raw_counts_give_each_sites_latest_busiest_hour():
    path = shared("data/published/dft/dft_rawcount_local_authority_id_31.csv")
    raw = pd.read_csv(path, dtype={"count_point_id": str})
    latest = raw[raw["year"] == raw.groupby("count_point_id")["year"].transform("max")]
    known = latest[latest["hour"] == 16].set_index(["count_point_id", "direction_of_travel"])
    with collected_warnings() as warned:
        rows = read_counts(path, CountSettings()).rows
    used = rows[rows["skipped"] == ""].set_index(["site", "code"])["count"]
    assert (len(used), used.sum(), warned) == (331, 110_692, [])
    np.testing.assert_array_equal(used[known.index], known["all_motor_vehicles"])


def test_dates_without_times_are_averaged_and_may_be_whole_days(read):
    rows = "2025-03-17,400 | 2025-03-18,600 | 2025-03-22,90"
    assert "whole days" in read("date,count", rows)[2]
    assert read("date,count", rows, factor=0.09)[::2] == ([500], "")


def test_a_lane_that_has_the_sum_of_the_others_or_only_zeros_is_questioned(read):
    counts, _, doubts = read("lane,count", "0,500 | 1,200 | 2,300")
    assert (counts, "taken for their total" in doubts) == ([500], True)
    assert '"heavy" was added' in read("cars,heavy,hgv", "400,100,60")[2]
    assert "A lane has only zeros" in read("lane,count", "1,200 | 2,0")[2]


@pytest.mark.parametrize(
    "header", ["aadt_18,aadt_19", "count_2010,count_2015", "1,2", "cars_am,cars_pm"]
)
def test_columns_that_are_neither_hours_nor_parts_are_refused(read, header):
    with pytest.raises(InputError, match=r"counts\.count_column"):
        read(header, "200,300")


SCATS = ",".join(f"V{n:02}" for n in range(96)), ",".join(["5"] * 32 + ["125"] * 4 + ["5"] * 60)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("year,month,day,hour,count", "25,3,17,8,400 | 25,3,18,8,600 | 25,3,22,8,90"),
        ("hour,Car,HGV,Bicycles,Pedestrians,Total", "8,450,50,70,30,600"),
        ("hour,Car,HGV,Bicycles,Total", "8,450,50,70,500"),
        ("hour,vehicle_class,count", "8,CAR,490 | 8,MCL,10 | 8,PCL,70 | 8,Total,570"),
        ("hour,vehicle_class,count", "8,CAR,450 | 8,OGV1,50 | 8,P/C,70 | 8,PCU,540"),
        ("hour,% Observed,Total Flow,Lane 1 Flow,Lane 2 Flow", "8,100,500,200,300"),
        ("time,intensidad", quarters("8:00", "8:15", "8:30", "8:45", counts=(400, 600, 500, 500))),
        SCATS,
    ],
)
def test_only_the_motor_vehicles_of_a_working_hour_are_counted(read, header, rows):
    used, _, warned = read(header, rows)
    assert (used, warned) == ([500], "")


def test_a_total_or_a_kind_that_may_not_be_of_motor_vehicles_is_named(read):
    assert "may count cyclists" in read("hour,Car,Bicycles,Total", "8,400,70,500")[2]
    assert "Horse were added" in read("hour,vehicle_class,count", "8,Car,9 | 8,Horse,1")[2]


def test_directions_in_columns_come_before_their_lorries(read):
    assert read("Stunde,KFZ_R1,KFZ_R2,Lkw_R1,Lkw_R2", "8,600,300,60,30")[0] == [600, 300]


@pytest.mark.parametrize(("other", "degrees"), [("W", 90), ("E", 270)])
def test_the_letter_o_is_the_opposite_of_the_one_beside_it(other, degrees):
    assert read_directions(np.array(["O", other], object))["degrees"][0] == degrees
