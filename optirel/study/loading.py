"""A study from a file, from text, or from the result that holds it."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from optirel import limits
from optirel.errors import InputError, Mistake
from optirel.keys.findings import Findings, Source
from optirel.study import document
from optirel.study.checking import check_data
from optirel.study.schema import Study
from optirel.tables.text import (
    as_it_looks,
    decode,
    guessed_code_page,
    in_either_form,
    read_bytes,
    within_size,
)
from optirel.version import FORMAT


def load(path: str | Path) -> Study:
    """Read and check a study file, an Open-PSA fault tree, or the study in a `result.json`.

    Args:
        path: The file. Tables that it names are looked for beside it.

    >>> import optirel, pathlib
    >>> _ = pathlib.Path("valve.yaml").write_text("{parts: {v: {reliability: 0.9}}, system: v}")
    >>> optirel.load("valve.yaml").name
    'valve'
    """
    path, label = in_either_form(Path(path)), str(path)
    source = Source(label, path.parent.absolute())
    if path.suffix.lower() == ".xml":
        return from_data(of_a_tree(path.name), Findings(source))
    if path.is_file() and is_result(path):
        return from_data(read_result(path).get("study"), Findings(source))
    return from_bytes(read_bytes(path, limits.STUDY_BYTES, label), source, path.stem)


def of_a_tree(file: str) -> dict[str, Any]:
    """The study that asks for the probability of a fault tree's top event."""
    name = Path(file).stem[: limits.NAME_LENGTH].strip() or "Study"
    return {"name": name, "system": {"fault_tree": file}}


def from_bytes(content: bytes, source: Source, default_name: str) -> Study:
    label, findings = source.file or default_name, Findings(source)
    text = decode(within_size(content, limits.STUDY_BYTES, label), label)
    if guess := guessed_code_page(content):
        findings.warn((), f"{label} is not UTF-8, and was read as {guess}. Save it as UTF-8.")
    data = document.parse(as_it_looks(text), findings)
    if isinstance(data, dict) and data.get("name") is None:
        data = {"name": None, **data} | {
            "name": default_name[: limits.NAME_LENGTH].strip() or "Study"
        }
    return from_data(data, findings)


def from_data(data: Any, findings: Findings) -> Study:
    study, checked = check_data(data, findings)
    study._source = findings.source
    study._checked = study.to_dict(), checked
    return study


def is_result(path: Path) -> bool:
    """A result names its kind first, and may be far larger than a study."""
    try:
        with path.open("rb") as stream:
            start = stream.read(400).replace(b"\0", b"")
    except (OSError, ValueError):
        return False
    return bool(re.search(rb'"kind"\s*:\s*"(sweep|evaluate|compare|fit)"', start))


def read_result(path: Path) -> dict[str, Any]:
    label = str(path)
    try:
        result = json.loads(decode(read_bytes(path, limits.RESULT_BYTES, label), label))
    except (ValueError, RecursionError):
        result = None
    if not (isinstance(result, Mapping) and "kind" in result and type(result.get("format")) is int):
        message = (
            "this is not a whole result of optirel's. Give the `result.json` that a run wrote."
        )
        raise InputError(Mistake(message, label))
    if result["format"] not in range(1, FORMAT + 1):
        raise InputError(Mistake("a newer optirel wrote this. Upgrade optirel to open it.", label))
    return dict(result)
