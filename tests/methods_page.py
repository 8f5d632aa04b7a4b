"""The text of docs/methods.md, from what the methods declare."""

import inspect
import itertools

from optirel.base.prose import joined
from optirel.features.registry import features
from optirel.model.blocks import traits
from optirel.model.blocks.method import MODELS, Curve

TRAITS = [one for one in vars(traits).values() if isinstance(one, traits.Trait)]
CURVES = {Curve.LIFE: "first failure", Curve.UPTIME: "long run"}

OPENING = """\
# Which method a block gets

`make docs` writes this page from what each method declares.

A block gets the first method in this table that accepts all that it has, is for its kind of block,
and can work it out within the [limits](limits.md). The *first failure* gives reliability, MTTF and
B-lives. The *long run* gives availability, PFD and throughput. An exact method can lead to a proof.
An [estimate](mathematics.md#estimates) is labelled, and has a 95% interval.

| For | By | Gives | Answer | Accepts |
|---|---|---|---|---|
"""
CLOSING = """
A method may still meet a limit of its own, and the error then says what to change.
Those limits are listed with [repair](repair.md#time-to-first-failure),
[safety functions](safety.md#what-is-left-out) and [output](output.md#what-counts).
"""


def row(model):
    accepted = [one.words for one in TRAITS if one in model.accepts]
    answer = "Exact mean, estimated curve" if model.has_exact_mean else "Estimate"
    cells = [
        inspect.getdoc(model).splitlines()[0].removesuffix("."),
        model.name[0].upper() + model.name[1:],
        joined([CURVES[curve] for curve in model.curves]).capitalize(),
        answer if model.is_estimate else "Exact",
        "Everything" if len(accepted) == len(TRAITS) else "; ".join(accepted) or "—",
    ]
    return f"| {' | '.join(cells)} |\n"


def refused():
    """The smallest sets of traits that no method accepts together, each in a sentence."""
    found = {}
    for curve, size in itertools.product(CURVES, range(1, len(TRAITS) + 1)):
        offered = [model.accepts for model in MODELS if curve in model.curves]
        for some in itertools.combinations(TRAITS, size):
            clash = traits.smallest_clash(
                frozenset(some), lambda few, offered=offered: any(few <= one for one in offered)
            )
            if clash:
                found[f"- {traits.refusal_of(clash, 'the ' + CURVES[curve])}\n"] = None
    return "".join(found) or "No combination of these is refused as such.\n"


def page():
    features()  # which puts their own methods in the list
    return OPENING + "".join(map(row, MODELS)) + "\n## Refused\n\n" + refused() + CLOSING
