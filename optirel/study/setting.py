"""A study with some of its values set, or varied, from outside its file."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from optirel.errors import InputError
from optirel.keys.findings import Findings, Key, Source
from optirel.study import paths
from optirel.study.checking import Checked, check, check_data
from optirel.study.schema import Study


def assignments(written: Iterable[str], option: str) -> dict[str, str]:
    """From text such as `economics.downtime_cost=500`."""
    found = {}
    for text in written:
        path, equals, value = (part.strip() for part in text.rpartition("="))
        if not (equals and path and value):
            raise InputError(f"{option} got `{text}`. Write PATH=VALUE, as in parts.pump.cost=900.")
        if path in found:
            raise InputError(f"{option} names `{path}` twice. Keep one.")
        found[path] = value
    return found


def lists(written: Iterable[str], option: str) -> dict[str, list[str]]:
    """From text such as `economics.downtime_cost=500,900`."""
    each = assignments(written, option).items()
    return {path: [value.strip() for value in text.split(",")] for path, text in each}


def changed(
    study: Study, settings: Mapping[str, Any] | None = None, vary: Mapping[str, Any] | None = None
) -> Checked:
    """`vary` takes the place of the study's own."""
    checked = check(study)
    if not (settings or vary):
        return checked
    written, late = study.to_dict(), dict[Key, Any]()
    for path, value in (settings or {}).items():
        key = paths.resolved(checked.data, path)
        from_a_table = key[0] == "parts" and (
            paths.value_at(written, key[:2]) is None
            or (len(key) > 3 and paths.value_at(written, key[:3]) is None)
            or paths.value_at(written, (*key[:3], "data"))
        )
        if from_a_table:
            late[key] = value
        else:  # it may bear on how the tables are read
            written = paths.with_value(written, key, value)
    checked = check_data(written | ({"vary": dict(vary)} if vary else {}), Findings(study._source))[
        1
    ]
    if not late:
        return checked
    data, of_the_study = checked.data, check_data(checked.data, Findings(Source()))[1].warnings
    for key, value in late.items():
        data = paths.with_value(data, key, value)
    whole = check_data(data, Findings(Source()))[1]
    of_tables = [warning for warning in checked.warnings if warning not in of_the_study]
    return replace(whole, warnings=(*of_tables, *whole.warnings), tables=checked.tables)
