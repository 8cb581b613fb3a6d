"""What the search for the fewest AVs does with each answer of HiGHS."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from mixflow.analysis.targeting import programme
from mixflow.errors import collected_warnings


@pytest.mark.parametrize(
    ("codes", "solved", "said"),
    [
        ([], True, ""),
        ([1], False, ""),
        ([4], True, ""),
        ([4, 4], False, "numerical trouble"),
        ([2, 2], False, "no flows that fit"),
    ],
)
def test_only_a_time_out_ends_the_search_without_a_word(monkeypatch, codes, solved, said):
    real, answers = programme.linprog, [SimpleNamespace(status=code) for code in codes]
    monkeypatch.setattr(
        programme, "linprog", lambda *a, **k: answers.pop(0) if answers else real(*a, **k)
    )
    # Of 10 trips on a route that needs AVs, 4 have room on one that does not.
    first, one = np.zeros(1, int), np.ones(1)
    moves = programme.Moves(first, -one, first, sparse.csr_array([[1.0]]), 4 * one)
    choosers = programme.Choosers(10 * one, first, one > 0)
    with collected_warnings() as warnings:
        found = programme.fewest_avs(moves, choosers, 10 * one, 0 * one, 60)
    assert found.flow == pytest.approx([4]) if solved else found is None
    assert said in warnings[0] if said else not warnings
