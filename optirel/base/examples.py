"""The example studies, which a wheel carries inside the package."""

from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


class Decision(NamedTuple):
    question: str
    example: str
    guide: str  # a page of the manual


DECISIONS = [
    Decision("How many spares, and where?", "starter", "tutorial"),
    Decision("How good a part is worth buying?", "three-components", "tutorial"),
    Decision("The cheap pump or the good one?", "pump-line", "recipes"),
    Decision("Where does the next spare go?", "four-components", "recipes"),
    Decision("What is best in a bridge network?", "bridge", "study"),
    Decision("Which parts from a catalogue, for cost and weight?", "fyffe", "tables"),
    Decision("How much cooling, when every block gains by it?", "shared-cooling", "study"),
    Decision("Separate strings or cross-strapping?", "satellite", "recipes"),
    Decision("Warm or cold spares?", "standby-generators", "standby"),
    Decision("More generators, or a longer ride-through?", "mains-and-batteries", "standby"),
    Decision("N+1 or 2N?", "data-hall", "repair"),
    Decision("A standby, a spare in store, or an overhaul?", "compressor", "maintenance"),
    Decision("2 × 100% or 3 × 50%?", "pump-trains", "output"),
    Decision("Which vote and which tests, for SIL 3?", "safety-function", "safety"),
    Decision("How many zones, and how many units across them?", "cloud-service", "sites"),
    Decision("What should a mission in phases carry?", "satellite-mission", "phases"),
    Decision("What should I duplicate in my fault tree?", "cooling-water", "fault-trees"),
    Decision("The proven part or the new one?", "proven-or-new", "what-if"),
]


def names() -> list[str]:
    """Of the example studies."""
    return sorted(path.stem for path in FOLDER.glob("*.yaml"))


def files(name: str) -> dict[str, str]:
    """The study's text, and then that of each table or tree that it names."""
    study = (FOLDER / f"{name}.yaml").read_text("utf-8")
    tables = [
        path for path in sorted(FOLDER.iterdir()) if path.suffix != ".yaml" and path.name in study
    ]
    return {f"{name}.yaml": study} | {path.name: path.read_text("utf-8") for path in tables}
