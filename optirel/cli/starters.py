"""`optirel init`: a study to start from."""

import re
from pathlib import Path

from optirel.base import examples
from optirel.base.files import write_atomically
from optirel.cli.streams import warn
from optirel.errors import InputError, suggest

_SCHEMA = Path(__file__).parents[1] / "study.schema.json"


def show_examples() -> None:
    for question, example, guide in examples.DECISIONS:
        print(f"{example:20}{question:52}docs/{guide}.md")


def write(wanted: str | None, folder: Path) -> None:
    """`wanted` is an example's name, a file name for the starter, or None for the schema."""
    if wanted is None:
        path = write_atomically(folder / _SCHEMA.name, _SCHEMA.read_bytes())
        print(f"Wrote {path}. Start a study with:  # yaml-language-server: $schema={path.name}")
        results = _SCHEMA.with_name("result.schema.json")
        print(f"Wrote {write_atomically(folder / results.name, results.read_bytes())}.")
        return
    if wanted.endswith((".yaml", ".yml")):
        files = {wanted: examples.files("starter")["starter.yaml"]}
    elif wanted in examples.names():
        files = examples.files(wanted)
    else:
        raise InputError(f"there is no example `{wanted}`. {suggest(wanted, examples.names())}")
    _write_new({folder / name: text for name, text in files.items()})


def write_draft(table: str, name: str, folder: Path, columns: dict[str, str]) -> None:
    from optirel.study.drafting import draft
    from optirel.study.tree_drafts import draft_from_tree

    if not name.endswith((".yaml", ".yml")):
        raise InputError(
            "--from writes a study of its own. Give it a name that ends in .yaml, or none."
        )
    is_a_tree = table.lower().endswith(".xml")
    text, notes = (
        draft_from_tree(Path(table), folder) if is_a_tree else draft(table, columns=columns)
    )
    warn(notes)
    _write_new({folder / name: text})


def _write_new(paths: dict[Path, str]) -> None:
    for path in paths:
        if path.exists():
            raise InputError(
                f"{path} already exists. Move it, or choose another folder with --out."
            )
    for path, text in paths.items():
        print(f"Wrote {write_atomically(path, text)}")
    study = next(iter(paths))
    asks = re.search("^(budget|minimize):", paths[study], re.MULTILINE)
    print(f"Next:  optirel {'sweep' if asks else 'evaluate'} {study}")
