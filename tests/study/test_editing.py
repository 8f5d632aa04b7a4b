"""Edits to a study's text, and drafts from a spreadsheet."""

import pytest
from pytest import approx

import optirel
from optirel.study.editing import edited, read
from tests.support import CONFIGS, written


def paths_in(data, within=()):
    for key, value in data.items() if isinstance(data, dict) and len(within) < 4 else ():
        yield (*within, key)
        yield from paths_in(value, (*within, key))


def comments(text):
    return [line.partition("# ")[2] for line in text.splitlines() if "# " in line]


@pytest.mark.parametrize("name", ["starter", "safety-function", "data-hall"])
def test_any_value_can_be_set_or_removed_and_no_comment_is_lost(name):
    text = (CONFIGS / f"{name}.yaml").read_text("utf-8")
    before = read(text)
    for path in paths_in(before):
        old = before
        for key in path:
            old = old[key]
        for value in (
            ()
            if isinstance(old, dict)
            else ("a: b, #c \U0001f600\u200d", ["1", "é"], {"min": "1"}, None)
        ):
            changed = edited(text, path, value)
            new = read(changed)
            assert {k: v for k, v in new.items() if k != path[0]} == {
                k: v for k, v in before.items() if k != path[0]
            }
            for key in path:
                new = new.get(key)
            assert new == value and set(comments(text)) <= set(comments(changed))


def test_keys_are_added_and_renamed_in_place():
    text = "parts:  # all\n  a: {cost: 1}  # first\nblocks:\nx: &x {k: 1}\ny: *x\n"
    text = edited(edited(text, ["parts", "b", "cost"], 2), ["parts", "a", "life", "mean"], 3)
    text = edited(edited(text, ["blocks", "c"], "a"), ["y", "k"], 2)
    assert edited(text, ["parts", "a"], "no", rename=True) == (
        "parts:  # all\n  no: {cost: 1, life: {mean: 3}}  # first\n  b: {cost: 2}\n"
        "blocks:\n  c: a\nx: &x {k: 1}\ny: {<<: *x, k: 2}\n"
    )
    with pytest.raises(optirel.InputError, match="already"):
        edited(text, ["parts", "a"], "b", rename=True)


def test_a_parts_list_gives_a_draft_that_runs(cli, tmp_path):
    table = "Part,Qty,MTBF\uff08h\uff09,Unit price (EUR),Colour\n"
    table += '"pump (big), new",2,1000,50,red\nvalve,1,500,20,\nlabel,1,,1,\n'
    written(tmp_path, table, "parts.csv")
    code, out, err = cli("init", "--from", "parts.csv")
    assert code == 0 and "optirel sweep study.yaml" in out
    assert "`label` has no life" in err and "`Colour`" in err
    result = optirel.sweep(tmp_path / "study.yaml")
    assert (result.currency, result.time_unit, result.points[0]["value"]) == (
        "EUR",
        "h",
        approx(250),
    )
    assert "already exists" in cli("init", "--from", "parts.csv")[2]
