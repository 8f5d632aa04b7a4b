"""Warnings and reasons for a study's author, as they should reach its reviewers."""

import re

from optirel.base.prose import capitalised
from optirel.result_types.common import OfStudy

_BETWEEN_SENTENCES = re.compile(r"(?<=[^ ]\.) (?=[A-Z“])")
_OF_THE_TOOL = re.compile(r"`|--[a-z]|optirel [a-z]+ ")


def without_advice(text: str) -> str:
    """Less what tells the author which key or option to use. The first sentence is the finding."""
    kept = []
    for i, sentence in enumerate(_BETWEEN_SENTENCES.split(text)):
        finding, colon, advice = sentence.rpartition(": ")
        if (
            colon
            and _OF_THE_TOOL.search(advice)
            and not _OF_THE_TOOL.search(finding)
            and " " in finding
        ):
            sentence = f"{finding}."
        if not (i and _OF_THE_TOOL.search(sentence)):
            kept.append(sentence.replace("`", ""))
    return " ".join(kept)


def caution(result: OfStudy, warning: str) -> str:
    """A warning, with the name of its part or block in place of its path into the study."""
    path, colon, message = warning.partition(": ")
    section, _, rest = path.partition(".")
    if not colon or section not in (*result["study"], "maximize"):
        return without_advice(warning)
    names = (
        [n for n in result["study"][section] if f"{rest}.".startswith(f"{n}.")]
        if section in ("parts", "blocks")
        else []
    )
    owner = max(names, key=len, default="")
    key = (
        (rest.removeprefix(owner) if owner else rest or section).replace("_", " ").replace(".", " ")
    )
    place = ", ".join(filter(None, [owner, key.strip() if key.strip() != "life" else ""]))
    return f"{capitalised(place)}: {without_advice(message)}"
