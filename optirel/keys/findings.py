"""Where each key of a study was written, and what has been found wrong there."""

from contextlib import suppress
from dataclasses import field, replace
from pathlib import Path
from typing import TypeAlias

from optirel import limits
from optirel.base.immutable import immutable
from optirel.errors import InputError, Mistake, OptirelError, listing
from optirel.result_types.common import TableAccount
from optirel.tables.text import as_it_looks, in_either_form

Key: TypeAlias = tuple[str | int, ...]


@immutable
class Source:
    """If `confined`, the study may name only the files that lie in `folder` itself."""

    file: str | None = None
    folder: Path = Path()
    confined: bool = False
    lines: dict[Key, int] = field(default_factory=dict)
    read: set[Path] = field(default_factory=set)  # the files of its fault trees

    def find(self, name: str) -> Path:
        if not self.confined:
            return in_either_form(self.folder / name)
        present = {as_it_looks(path.name): path for path in sorted(self.folder.iterdir())}
        if as_it_looks(name) not in present:
            raise InputError(
                f"`{name}` is not among the files sent with the study, which are "
                f"{listing(present)}. Upload it too, and name it without a folder."
            )
        return present[as_it_looks(name)]

    def existing(self, name: str) -> Path:
        path = self.find(name)
        with suppress(OSError, ValueError):
            if path.is_file():
                return path
        raise InputError(f"there is no file `{name}`. Give its path from the study's own folder.")


class Findings:
    """Collects mistakes and warnings, so that all are reported at once."""

    def __init__(self, source: Source, is_quiet: bool = False) -> None:
        """If `is_quiet`, nobody will read the warnings, so no time is spent on finding them."""
        self.source, self.is_quiet = source, is_quiet
        self.unless_compared: list[str] = []  # the warnings of keys that only `compare` reads
        self.mistakes: list[Mistake] = []
        self.warnings: list[str] = []
        self.elsewhere: dict[Key, Mistake] = {}  # the places of keys that came from a table
        self.broken: set[Key] = set()  # already reported, so not to be missed again
        self.tables: list[TableAccount] = []
        self.listed_parts: list[str] = []  # in the catalogue, used or not, for suggestions

    def _placed(self, key: Key, message: str) -> Mistake:
        prefixes = [key[:length] for length in range(len(key), 0, -1)]
        for prefix in prefixes:
            if prefix in self.elsewhere:
                return replace(self.elsewhere[prefix], message=message)
        line = next(filter(None, map(self.source.lines.get, prefixes)), None)
        return Mistake(message, self.source.file, line, ".".join(map(str, key)))

    def add(self, key: Key, message: str) -> None:
        self.record(self._placed(key, message))

    def record(self, mistake: Mistake) -> None:
        if mistake not in self.mistakes:
            self.mistakes.append(mistake)
        if len(self.mistakes) >= limits.MISTAKES_SHOWN:
            more = Mistake("there may be more mistakes. Correct these, and check again.")
            raise _Enough([*self.mistakes, more])

    def is_broken(self, *sections: str) -> bool:
        return any(key[0] in sections for key in self.broken)

    def warn(self, key: Key, message: str, unless_compared: bool = False) -> None:
        warning = str(replace(self._placed(key, message), file=None, line=None))
        if warning not in self.warnings:  # options may share a block
            self.warnings.append(warning)
        if unless_compared:
            self.unless_compared.append(warning)

    def at(self, *key: str | int) -> "_Noting":
        """Note an error as a mistake at `key`, and carry on after the block."""
        return _Noting(self, key)

    def conclude(self) -> None:
        if self.mistakes:
            own = self.source.file
            raise InputError(
                sorted(self.mistakes, key=lambda m: (m.file != own, m.file or "", m.line or 0))
            )


class _Noting:
    """A class, since a study enters thousands and a generator costs more to enter."""

    def __init__(self, findings: Findings, key: Key) -> None:
        self._findings, self._key = findings, key

    def __enter__(self) -> None:
        pass

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        if not isinstance(error, OptirelError) or isinstance(error, _Enough):
            return False
        findings = self._findings
        for mistake in error.mistakes if isinstance(error, InputError) else [Mistake(str(error))]:
            placed = mistake if mistake.file else findings._placed(self._key, mistake.message)
            findings.record(placed)
        return True


class _Enough(InputError):
    """So many mistakes that looking for more would only be slow."""
