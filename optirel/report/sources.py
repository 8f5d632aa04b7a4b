"""What became of each column and row of the tables that were read."""

from optirel.base.prose import joined, plural, shortened
from optirel.report.display import Table
from optirel.result_types.common import Stamped, TableAccount


def sources(result: Stamped) -> list[Table]:
    return [_table(account) for account in result.get("tables", ())]


def _table(account: TableAccount) -> Table:
    rows = [
        {"Column": use["title"], "Read as": use["meaning"], "Unit": use["unit"]}
        for use in account["used"]
    ]
    rows += [{"Column": title, "Read as": "ignored"} for title in account["ignored"]]
    cells = dict(zip(account.get("titles", ()), zip(*account.get("first_rows", [])[:3])))
    for row in rows:
        row["Starts with"] = "; ".join(
            shortened(one, 20) for one in cells.get(row["Column"] or "", ())
        )
    notes = [f"{plural(account['rows'], 'row')} used."]
    notes += [
        f"Left out ({why}): line{'s' if len(lines) > 1 else ''} {joined([*map(str, lines)])}."
        for why, lines in account["rows_left_out"].items()
    ]
    if len(sheets := account.get("sheets", [])) > 1:
        notes.append(f"It is the sheet {account.get('sheet')}, of {joined(sheets)}.")
    if encoding := account["guessed_encoding"]:
        notes.append(f"Its encoding was guessed to be {encoding}.")
    return Table.of(f"How {account['file']} was read", rows, " ".join(notes))
