"""An evaluation in a few sentences."""

import math
from typing import Any

from optirel.base.prose import joined, percent
from optirel.result_types.claims import how_sure
from optirel.result_types.evaluation import Evaluation
from optirel.result_types.terms import Terms, estimate_sentence, is_steady, loss_note, sil_sentence


def _loses_part(result: Evaluation) -> bool:
    """Whether its throughput says more than its availability does."""
    return len(result.get("output_levels", ())) > 2 or result["measure"] == "throughput"


def _leader(result: Evaluation) -> str:
    """Of the outer blocks: by downtime, by the mission's failures, or else by all failures."""
    key, what, opening = "cause_of_failure", "failures", "Most often it fails through"
    if _loses_part(result) and is_steady(result["measure"]):
        key, what, opening = "lost_output_share", "the lost output", "It loses most through"
    elif "availability" in result and Terms(result).is_safety:
        key, what, opening = "downtime_share", "the PFD", "It fails on demand most through"
    elif "availability" in result and is_steady(result["measure"]):
        key, what, opening = "downtime_share", "the downtime", "It is down most through"
    elif result["mission_time"] and result["mttf"] is not None:
        key, what = "cause_in_mission", "failures within the mission"
    outer: dict[str, Any] = {
        n: block for n, block in result["blocks"].items() if "within" not in block
    }
    shares = {name: block.get(key) or 0 for name, block in outer.items()}
    if len(shares) < 2 or not (most := max(shares.values())):
        return ""
    leaders = [name for name, share in shares.items() if math.isclose(share, most, rel_tol=1e-6)]
    verb = "each cause" if len(leaders) > 1 else "causes"
    return f" {opening} {joined(leaders)}, which {verb} {percent(most)} of {what}."


def _steady(result: Evaluation, measure: str, value: float) -> str:
    return f"{Terms(result).phrase(measure, value, result)} ({loss_note(measure, result)})"


def summary(result: Evaluation) -> str:
    terms, facts = Terms(result), []
    is_safety = terms.is_safety and "sil" in result
    if is_safety:
        facts += terms.safety_facts(result)
    elif "availability" in result:
        facts.append(_steady(result, "availability", result["availability"]))
    if _loses_part(result) and "throughput" in result:
        facts.append(_steady(result, "throughput", result["throughput"]))
    if result["mttf"] is not None and not is_safety:
        facts.append(
            "an infinite MTTF" if result["mttf"] == "inf" else terms.phrase("mttf", result["mttf"])
        )
    if result["reliability"] is not None:
        facts.append(terms.phrase("reliability", result["reliability"], result))
    elif not facts and result["b_lives"]["50"] is not None:
        facts.append(terms.phrase("b50", result["b_lives"]["50"]))
    if "total_cost" in result:
        facts.append(terms.phrase("total_cost", result["total_cost"]))
    cost = result["used"].get("cost")
    opening = f"For {terms.phrase('cost', cost)} this" if cost else "This"
    sentences = [f"{opening} design gives {joined(facts)}."] if facts else []
    if "sil" in result and "load" not in result["study"]:
        sentences.append(sil_sentence(result["unavailability"]))
    if "method" in result:
        sentences.append(estimate_sentence(result))
    return " ".join(sentences) + _leader(result) + how_sure(result, result)
