"""A step on the diagram changes only what it was asked to."""

import pytest

import optirel
from optirel.study import editing
from optirel.study.drawing.renaming import renamed
from optirel.study.drawing.steps import STEPS, Drawing

PARTS = {name: {"reliability": "0.9"} for name in ("psu", *"abc")}


def stepped(data, step, chosen=(), value=None, place=("system",)):
    STEPS[step](drawing := Drawing(data, place, chosen, value))
    return drawing


def test_a_vote_that_loses_a_member_pulls_in_no_other():
    less = stepped({"parts": PARTS, "system": "series(psu, k_of_n(2, a, b, c))"}, "remove", ["c"])
    assert (
        stepped(less.data, "vote", less.chosen, "1").data["system"] == "series(psu, parallel(a, b))"
    )
    with pytest.raises(optirel.InputError, match="in a series"):
        stepped(less.data, "vote", ["a"], "1")


def test_a_rival_shares_no_block_or_assembly_and_ungroup_undoes_group():
    plain = {"parts": PARTS, "system": "series(psu, parallel(a, b))"}
    grouped = stepped(plain, "group", ["a", "b"])
    assert stepped(grouped.data, "ungroup", grouped.chosen).data == plain | {"blocks": {}}
    data = stepped(grouped.data, "copy_option").data
    assert data["system"]["options"]["option 2"] == "series(psu 2, block 2)"
    assert data["parts"][data["blocks"]["block 2"]["part"]]["system"] == "parallel(a 2, b 2)"


def test_a_new_name_reaches_sites_and_phases():
    data = {
        "blocks": {"zones": "a", "web": {"part": "b", "spread_over": "zones"}},
        "phases": [{"system": "series(zones, web)", "stress": {"zones": "2"}}],
    }
    assert str(renamed(data, ("blocks", "zones"), "rooms")) == str(data).replace("zones", "rooms")


def test_a_removed_block_s_comments_stay_its_own_and_a_tab_is_no_fault():
    text = "blocks:\n  # above\n  a:\t# beside\n    part: p  # within\n  # next\n  b: p\n"
    own = "".join(f"  # {word} (of a, removed)\n" for word in ("above", "beside", "within"))
    assert editing.edited(text, ["blocks", "a"], None) == f"blocks:\n{own}  # next\n  b: p\n"
