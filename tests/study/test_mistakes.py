import json

import jsonschema
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import optirel
from optirel import limits
from optirel.keys.findings import Source
from optirel.study.loading import from_bytes
from tests.support import CONFIGS, ROOT, life, written

SOUND = """\
variables:
  x: {min: 0.1, max: 2}
parts:
  pump:
    life: {dist: weibull, scale: x, shape: 2}
    cost: 3 + x
blocks:
  pumps: {part: pump, units: {min: 1}}
system: pumps
budget: {cost: 20}
"""


def mistakes(text):
    with pytest.raises(optirel.InputError) as raised:
        from_bytes(text.encode(), Source("s.yaml"), "s")
    return [str(mistake) for mistake in raised.value.mistakes]


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        (
            "scale: x",
            "eta: x",
            "line 5: parts.pump.life",
            "got `shape` and `eta`. Did you mean `scale`?",
        ),
        (
            "dist: weibull",
            "dist: weibul",
            "line 5: parts.pump.life.dist",
            "Did you mean `weibull`?",
        ),
        ("budget:", "budgt:", "line 10: budgt", "Did you mean `budget`?"),
        ("units:", "unit:", "line 8: blocks.pumps.unit", "Did you mean `units`?"),
        ("{min: 1}", "{mni: 1}", "line 8: blocks.pumps.units.mni", "Did you mean `min`?"),
        ("cost: 3 + x", "weight: 3", "line 6: parts.pump.weight", "under `uses`"),
        (
            "system: pumps",
            "system: pumps\nsystem: pumps",
            "line 10: system",
            "duplicate key; it is also on line 9",
        ),
        ("cost: 20", "cost: 20, mass: 3", "line 10: budget.mass", "no part uses `mass`"),
        (
            "variables:",
            "variables:\n  y: {min: 1, max: 2}",
            "line 2: variables.y",
            "nothing in the system uses",
        ),
        (
            "life: {dist: weibull, scale: x, shape: 2}",
            "reliability: 1.2",
            "line 5: parts.pump.reliability",
            "between 0 and 1",
        ),
        ("3 + x", "1 - x", "line 6: parts.pump.cost", "it is -1 at x = 2"),
        ("3 + x", "1/(x - 0.3)^2", "line 6: parts.pump.cost", "not finite at x = 0.3"),
        ("3 + x", "(x - 0.77)^2 - 1e-9", "line 6: parts.pump.cost", "at x = 0.7"),
        ("3 + x", "30 - n", "line 6: parts.pump.cost", "units.max"),
        ("3 + x", "3 + z", "line 6: parts.pump.cost", "`z` is not a variable"),
        ("3 + x", "1,200", "line 6: parts.pump.cost", "no thousands separator"),
        ("budget: {cost: 20}", "", "line 8: blocks.pumps.units", "nothing bounds the count"),
        (
            "system: pumps",
            "system: {edges: [[in, pumps], [out, pumps]]}",
            "line 9: system",
            "Reverse it",
        ),
        (
            "system: pumps",
            "system: {edges: [[in, pumps]]}",
            "line 9: system",
            "no path from `in` to `out`",
        ),
        (
            "system: pumps",
            "system: series(pumps, pumpss)",
            "line 9: system",
            "Did you mean `pumps`?",
        ),
        ("system: pumps", "system: k_of_n(2, pumps)", "line 9: system", "k from 1 to 1"),
        ("system: pumps", "system: pump", "line 8: blocks.pumps", "never names this block"),
        (
            "system: pumps",
            "system: pumps\nmaximize: reliability",
            "line 10: maximize",
            "Add `mission_time`",
        ),
        (
            "shape: 2",
            "shape: 2, location: 5 years",
            "line 5: parts.pump.life.location",
            "time_unit",
        ),
        (
            "dist: weibull, scale: x, shape: 2",
            "dist: hazard, rate: x - t",
            "line 5: parts.pump.life",
            "negative",
        ),
        ("  pump:", "\tpump:", "line 4", "not tabs"),
        ("variables:", "format: 2\nvariables:", "line 1: format", "Upgrade"),
        ("3 + x", "!!python/object/apply:os.getcwd []", "line 6", "no YAML tags"),
    ],
)
def test_a_mistake_is_reported_once_with_its_place_and_remedy(old, new, place, words):
    (found,) = mistakes(SOUND.replace(old, new))
    assert found.startswith(f"s.yaml, {place}: ")
    assert words in found


def test_every_mistake_is_reported_at_once():
    text = (
        SOUND.replace("shape: 2", "shape: -2").replace("3 + x", "-x")
        + "currancy: EUR\nmission_time: soon\n"
    )
    assert [found.split(": ")[1] for found in mistakes(text)] == [
        "parts.pump.life.shape",
        "parts.pump.cost",
        "currancy",
        "mission_time",
    ]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
HALVES = [
    [f"a{i}", f"b{j}"] for i in range(60) for j in (i * 7 % 60, i * 13 % 60, (i * 29 + 3) % 60)
]


@pytest.mark.parametrize(
    "text",
    [
        pytest.param("#" * (limits.STUDY_BYTES + 1), id="size"),
        pytest.param(BOMB, id="aliases"),
        pytest.param("a: " + "[" * 5000, id="nesting"),
        pytest.param(
            SOUND.replace("system: pumps", "system: " + "series(" * 99 + "pumps" + ")" * 99),
            id="gates",
        ),
        pytest.param(SOUND.replace("3 + x", "x + " * 400 + "1"), id="formula"),
        pytest.param(SOUND.replace("{min: 1}", "1000000000"), id="units"),
        pytest.param(
            SOUND.replace("cost: 20", "cost: {from: 1, to: 1e9, step: 1e-9}"), id="points"
        ),
        pytest.param(
            SOUND.replace("system: pumps", f"system: series({','.join(map(str, range(6000)))})"),
            id="blocks",
        ),
        pytest.param(
            json.dumps(
                {
                    "parts": {n: {"reliability": 0.9} for pair in HALVES for n in pair},
                    "system": {"paths": HALVES},
                }
            ),
            id="diagram",
        ),
    ],
)
def test_an_input_past_a_limit_is_refused(text, monkeypatch):
    monkeypatch.setattr("optirel.limits.DIAGRAM_NODES", 300_000)
    assert "limit" in mistakes(text)[0]


def test_typed_objects_raise_the_same_errors_as_files():
    with pytest.raises(optirel.InputError, match=r"redundancy: .*Did you mean `cold`"):
        optirel.Block(part="pump", redundancy="colde")


def test_a_study_changed_after_loading_is_checked_again(tmp_path):
    study = optirel.load(written(tmp_path, SOUND))
    study.budget["cost"] = -1
    with pytest.raises(optirel.InputError, match=r"budget\.cost"):
        optirel.sweep(study)


def test_the_shipped_schema_is_current_and_accepts_every_example():
    schema = json.loads((ROOT / "optirel/study.schema.json").read_text())
    assert schema == optirel.Study.model_json_schema(), "run `make schema`"
    validator = jsonschema.Draft202012Validator(schema)
    for path in CONFIGS.glob("*.yaml"):
        validator.validate(yaml.safe_load(path.read_text("utf-8")))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"parts": {"p": life("weibull", eta=1)}}, schema)


def loads_or_is_refused(text):
    try:
        return bool(from_bytes(text.encode(errors="replace"), Source("s.yaml", CONFIGS), "s"))
    except optirel.InputError as error:
        return bool(str(error))


WORDS = [
    "series(",
    "parallel(",
    "k_of_n(",
    ")",
    ",",
    "pumps",
    "pump",
    "2",
    "0",
    " ",
    '"',
    "'",
    "in",
]


@given(st.text() | st.lists(st.sampled_from(WORDS)).map("".join))
def test_any_system_formula_gives_a_study_or_our_own_error(formula):
    assert loads_or_is_refused(SOUND.replace("system: pumps", f"system: {json.dumps(formula)}"))


ODD = st.recursive(
    st.sampled_from(
        [
            None,
            True,
            0,
            -1,
            3,
            0.5,
            1e99,
            "",
            "x",
            "n",
            "t",
            "1/0",
            "cold",
            "pump",
            "5 h",
            "in",
            "cost",
        ]
    ),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(
                [
                    "min",
                    "max",
                    "from",
                    "to",
                    "dist",
                    "part",
                    "edges",
                    "paths",
                    "pump",
                    "data",
                    "modes",
                    "cost",
                    "",
                ]
            ),
            inner,
            max_size=3,
        )
    ),
    max_leaves=4,
)
EXAMPLES = [yaml.safe_load(path.read_text("utf-8")) for path in sorted(CONFIGS.glob("*.yaml"))]


@given(st.sampled_from(EXAMPLES), st.lists(st.integers(0, 20), min_size=1, max_size=5), ODD)
def test_any_value_anywhere_gives_a_study_or_our_own_error(example, steps, value):
    def replaced(data, steps):
        if not steps or not isinstance(data, dict | list):
            return value
        key = list(data if isinstance(data, dict) else range(len(data)))[steps[0] % len(data)]
        copy = data.copy()
        copy[key] = replaced(data[key], steps[1:])
        return copy

    assert loads_or_is_refused(json.dumps(replaced(example, steps)))


@given(
    st.integers(0, len(SOUND)),
    st.integers(0, 8),
    st.text(":{}[],&*!|>-#?'\"\n\t <x1%@\\", max_size=4) | st.text(max_size=3),
)
def test_any_edit_of_the_text_gives_a_study_or_our_own_error(at, cut, typed):
    assert loads_or_is_refused(SOUND[:at] + typed + SOUND[at + cut :])
