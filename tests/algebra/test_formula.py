import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from optirel import InputError
from optirel.algebra.formula import Formula


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/5 + 1/γ", 0.7),
        ("-2^2", -4),
        ("2**3^2", 512),
        ("2^-1", 0.5),
        ("1e-6 * lambda", 3e-6),
        ("exp(log(γ)) * sqrt(pi)", 2 * math.sqrt(math.pi)),
        ("8 - 3 - 2", 3),
        ("8 / 4 / 2", 1),
    ],
)
def test_formulas_follow_the_rules_of_arithmetic(text, value):
    assert Formula.parse(text)({"γ": 2.0, "lambda": 3.0}) == approx(value, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "x.real",
        "9^9^9",
        "1/0",
        "log(-1)",
        "1,5",
        "",
        "(" * 300 + "1",
        "1+" * 600 + "1",
    ],
)
def test_what_is_not_finite_arithmetic_is_refused(text):
    with pytest.raises(InputError):
        Formula.parse(text)


SMOOTH = st.recursive(
    st.sampled_from(["x", "y", "0.7", "2"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+*/"), inner)
        | st.builds("sqrt({})".format, inner)
        | st.builds("log(1 + {})".format, inner)
        | st.builds("({})^(x/4)".format, inner)
    ),
    max_leaves=6,
)


@given(SMOOTH)
def test_derivatives_equal_finite_differences(text):
    formula = Formula.parse(text)
    up, down = (formula({"x": 1.3 + step, "y": 0.6}) for step in (1e-6, -1e-6))
    assert formula.derivative("x")({"x": 1.3, "y": 0.6}) == approx(
        (up - down) / 2e-6, rel=1e-5, abs=1e-7
    )


@given(
    st.text()
    | st.lists(st.sampled_from([*"()+-*/^ .,%x19eγ", "exp", "log", "**", "1e308"])).map("".join)
)
def test_any_text_is_a_formula_or_our_own_error(text):
    try:
        formula = Formula.parse(text)
    except InputError as error:
        assert str(error)
    else:
        assert isinstance(float(formula(dict.fromkeys(formula.names, 1.5))), float)
