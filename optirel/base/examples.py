"""The example studies, which a wheel carries inside the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"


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
