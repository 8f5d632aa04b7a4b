"""A table as we read it: its sheets, first rows, each column's role and unit, and any doubt."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

from typing_extensions import TypedDict

from optirel import limits
from optirel.errors import InputError
from optirel.lifedata.reading import ROLES, Hints, read_life_data
from optirel.result_types.common import TableAccount
from optirel.study.attached import titles
from optirel.study.drafting import read_parts
from optirel.tables.table import read_table, split_sheet
from optirel.tables.text import read_bytes
from optirel.tables.workbooks import SIGNATURES, workbook_sheets

Kind = Literal["parts", "lives"]


class Description(TypedDict):
    kind: Kind
    sheets: list[str]
    roles: list[str]  # that a column of this kind of table may be given
    account: TableAccount | None  # as `check` and `fit` print it; None if it has no header
    refusal: str | None


def describe_table(
    folder: Path, name: str, kind: Kind | None = None, hints: Hints | None = None
) -> Description:
    """With no `kind`, a table that has prices or rates is one of parts, even if it has mistakes."""
    (label, sheet), account, refusal = split_sheet(name), None, None
    content = read_bytes(folder / label, limits.TABLE_BYTES, label)
    sheets = [*workbook_sheets(content, label)] if content.startswith(SIGNATURES) else []
    known = set[str | None]()
    with suppress(InputError):
        raw = read_table(folder / label, label, titles.layout_for(()), sheet)
        account, known = raw.account({}), {column.meaning for column in raw.every}
    of_parts = {
        "cost",
        "rate",
        "mean",
        "fit",
        "fpmh",
        "reliability",
        "failure_probability",
        "scale",
        "lambda_du",
    }
    kind = kind or ("parts" if known & of_parts else "lives")
    try:
        if kind == "parts":
            catalogue = read_parts(
                folder / label, label, sheet, None, hints.columns if hints else {}
            )[0]
            account = catalogue.table.account(catalogue.cells.units)
        else:
            account = read_life_data(folder / label, label, sheet, hints or Hints()).account
    except InputError as error:
        refusal = str(error)
    roles = [*titles.roles(("mass", "weight", "volume", "power"))] if kind == "parts" else [*ROLES]
    return {"kind": kind, "sheets": sheets, "roles": roles, "account": account, "refusal": refusal}
