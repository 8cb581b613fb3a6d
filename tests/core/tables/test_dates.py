import numpy as np
import pandas as pd
import pytest

from mixflow.tables.clock import read_clock
from mixflow.tables.dates import read_moments


def moments(*cells, **how):
    return read_moments(np.array(cells, object), is_time=True, **how)


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-18 17:15", "2025-03-18T17:15:00", "2025-03-18T17:15:00.000Z"),
        *("2025-03-18T17:15:00-05:00", "2025-03-18 17:15:00+01", "2025/03/18 17:15:00 CET"),
        *("18/03/2025 17:15", "3/18/2025 5:15:00 PM", "18.03.2025 17.15", "18-03-25 17h15"),
        *("Tue 18 Mar 2025 5:15pm", "Tuesday, March 18, 2025 at 5:15 p.m.", "18-Mar-25 1715"),
        *("20250318T171500", "202503181715", "45734.71875", "45734,718749", "1742318100000"),
        *("2025-03-18 17:15-17:30", "2025-03-18 17:15 - 2025-03-18 17:30", "18MAR2025 17:15"),
    ],
)
def test_a_timestamp_in_any_usual_spelling(cell):
    (found,) = moments(cell).itertuples()
    assert (found.date, found.start) == (pd.Timestamp("2025-03-18"), 17 * 60 + 15)


@pytest.mark.parametrize(
    ("cells", "starts"),
    [
        (("7", "8", "24"), [420, 480, 1440]),
        (("0", "15", "100", "0815"), [0, 15, 60, 495]),
        (("8.15", "8.30"), [495, 510]),
        (("8.25", "8.5"), [495, 510]),
        (("0.3333333", "0.34375"), [480, 495]),
        (("12 am", "12 pm", "8h", "8 Uhr"), [0, 720, 480, 480]),
        (("480", "495", "510"), [np.nan] * 3),
        (("25:00", "8:75", "soon"), [np.nan] * 3),
    ],
)
def test_bare_times_are_read_as_a_column(cells, starts):
    np.testing.assert_array_equal(moments(*cells)["start"], starts)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("08:00-08:15", (480, 15)),
        ("0800 to 0859", (480, 60)),
        ("11:00-12:00PM", (660, 60)),
        ("11:00-12:00AM", (1380, 60)),
        ("4-5pm", (960, 60)),
        ("00:00-24:00", (0, 1440)),
    ],
)
def test_a_range_has_a_start_and_a_length(text, found):
    assert read_clock(text) == found


def test_one_date_settles_the_order_of_all_and_else_both_readings_are_given():
    assert moments("03/04/2025", "03/24/2025")["date"][0] == pd.Timestamp("2025-03-04")
    (found,) = moments("03/04/2025").itertuples()
    assert (found.date.month, found.rival.month) == (4, 3)
    assert moments("03/04/2025", order="mdy")["date"][0].month == 3


def test_a_time_zone_moves_the_time_and_the_date():
    (found,) = moments("2025-03-16T21:00Z", time_zone="Australia/Sydney").itertuples()
    assert (found.date, found.start, found.utc) == (pd.Timestamp("2025-03-17"), 480, False)
