"""Looking after an output folder, so that writing a result never loses anything.

A manifest in the folder says whose results are there, and holds a digest of each file as we
wrote it. Any other file is the user's.
"""

import hashlib
import itertools
import json
import os
import re
import tempfile
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

from optirel.base.files import as_json, write_atomically
from optirel.errors import InputError, listing

MANIFEST, CHECKPOINT = ".optirel.json", "checkpoint.jsonl"
_LOCK = ".optirel.lock"
_PATIENCE = 2.0  # seconds to wait for a run that is just ending
# How each file starts, to know ours in a folder that has no manifest.
_SIGNATURES = {
    "result.json": rb'\{\s*"format": \d+,\s*"kind": "',
    "review.json": rb'\{"format": \d+, "result": "',
    CHECKPOINT: rb'\{"study": "[0-9a-f]{64}"\}',
    "bill.csv": rb"block,part,count,uses_",
    "frontier.csv": rb"(spares,)?point,.*status,value,bound",
    "runners_up.csv": rb"point,value,used_",
    "blocks.csv": rb"block,cause_of_failure,",
    "spares.csv": rb"block,warm_value,",
    "times.csv": rb"time,reliability,unreliability,hazard,",
    "fits.csv": rb"dist,parameters_",
    "life_table.csv": rb"start,end,at_risk,failures,",
    "report.html": rb'(?s).*<p class="kind">Design review</p>',
}
_FIGURES = "frontier variables spend diagram reliability hazard causes gains tornado robustness"
_FIGURES += " probability ttt downtime sawtooth total_cost"


class Owner(NamedTuple):
    kind: str
    name: str
    source: str | None = None  # the input's path from the folder, where that is known

    def same_as(self, other: "Owner") -> bool:
        if self.source and other.source:
            return (self.kind, self.source) == (other.kind, other.source)
        return (self.kind, self.name) == (other.kind, other.name)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Custody:
    """Holds a folder for one run. `names` are the files that the run may write."""

    def __init__(
        self, folder: Path, kind: str, name: str, names: Collection[str], source: Path | None = None
    ) -> None:
        self.folder, self.names, self.notes = folder, names, list[str]()
        self.owner = Owner(kind, name)
        with suppress(ValueError):  # on another drive there is no such path
            self.owner = Owner(kind, name, os.path.relpath(source, folder) if source else None)
        self._files: dict[str, str | None] = {}  # None while a file is being written
        self._lock: Any = None
        self._made: list[Path] = []
        self._cleared = False

    def __enter__(self) -> Self:
        import filelock

        self._made = [
            path for path in (self.folder, *self.folder.parents) if not os.path.exists(path)
        ]
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._lock = filelock.FileLock(
                self.folder / _LOCK, timeout=_PATIENCE, thread_local=False
            )
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.folder}: another run of optirel is writing here. Wait for it, or choose "
                "another folder with --out."
            ) from None
        except (OSError, NotImplementedError):  # some file systems have no locks
            self._lock = None
        try:
            self._refuse_unwritable()
            self._refuse_strangers(self.names, self._ours()[1])
        except InputError:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._lock:
            self._lock.release()
        with suppress(OSError):
            if self._made and {path.name for path in self.folder.iterdir()} <= {_LOCK}:
                (self.folder / _LOCK).unlink(missing_ok=True)
                for path in self._made:
                    path.rmdir()

    def _refuse_unwritable(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.folder).close()
        except OSError as error:
            raise InputError(
                f"{self.folder}: cannot write here ({error.strerror}). Choose another folder with "
                "--out."
            ) from None

    def _content(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError:
            return b""

    def _ours(self) -> tuple[Owner | None, dict[str, str | None]]:
        """Whose results are here, and the files that optirel wrote."""
        owner, files = None, dict[str, str | None]()
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            manifest = json.loads(self._content(MANIFEST))
            files = {k: v for k, v in manifest["files"].items() if k == Path(k).name}
            owner = Owner(*manifest["owner"])
        signed = {
            name: None
            for name, start in _SIGNATURES.items()
            if name not in files
            and re.match(start, self._content(name)[:20_000].removeprefix(b"\xef\xbb\xbf"))
        }
        if owner is None and "result.json" in signed:
            with suppress(ValueError, LookupError):
                saved = json.loads(self._content("result.json"))
                owner = Owner(saved["kind"], saved["name"])
            drawn = (
                f"{name}.{kind}" for name in _FIGURES.split() for kind in ("png", "svg", "pdf")
            )
            signed |= {name: None for name in drawn if b"Matplotlib" in self._content(name)}
            signed |= {"tables.xlsx": None} if _is_our_workbook(self.folder / "tables.xlsx") else {}
        return owner, {k: v for k, v in (files | signed).items() if os.path.isfile(self.folder / k)}

    def _refuse_strangers(self, names: Collection[str], ours: Collection[str]) -> None:
        for name in names:
            if name not in ours and os.path.lexists(self.folder / name):
                raise InputError(
                    f"{self.folder / name}: optirel did not write this file, and will not replace "
                    "it. Move it, or choose another folder with --out."
                )

    def make_way(self) -> None:
        """Moves aside another run's results, and any of our own that have been edited since."""
        if self._cleared:
            return
        before, files = self._ours()
        other = before is not None and not before.same_as(self.owner)
        moved = [
            name
            for name, digest in files.items()
            if other or digest not in (None, _digest(self._content(name)))
        ]
        if before and not other:
            self.owner = self.owner._replace(source=self.owner.source or before.source)
        if moved:
            stem = f"earlier-{before.kind}" if before and other else "edited"
            places = (
                self.folder / f"{stem}{(f'-{i}' if i > 1 else '')}" for i in itertools.count(1)
            )
            aside = next(place for place in places if not os.path.lexists(place))
            try:
                aside.mkdir()
                for name in moved:
                    (self.folder / name).rename(aside / name)
            except OSError as error:
                raise InputError(
                    f"{self.folder}: cannot move earlier results aside ({error.strerror}). "
                    "Choose another folder with --out."
                ) from None
            what = (
                f"the {before.kind} results of `{before.name}`"
                if before and other
                else (
                    f"{listing(moved)}, edited since optirel wrote {'them' if moved[1:] else 'it'},"
                )
            )
            self.notes.append(f"Moved {what} to {aside}.")
        self._files = {name: digest for name, digest in files.items() if name not in moved}
        self._cleared = True

    def write(self, contents: dict[str, bytes | str]) -> list[Path]:
        self.make_way()
        self._refuse_strangers(contents, self._files)
        self._record(dict.fromkeys(contents))
        encoded = {k: v.encode() if isinstance(v, str) else v for k, v in contents.items()}
        written = [write_atomically(self.folder / name, data) for name, data in encoded.items()]
        self._record({name: _digest(data) for name, data in encoded.items()})
        return written

    def is_changed(self, name: str, content: str) -> bool:
        return self._content(name) != content.encode()

    def drop_stale(self, current: Collection[str]) -> None:
        """Removes what we wrote for an earlier run of this study, which would now mislead."""
        for name in self._files.keys() - {*current, CHECKPOINT}:
            with suppress(OSError):
                (self.folder / name).unlink()
                del self._files[name]

    def _record(self, digests: dict[str, str | None]) -> None:
        self._files |= digests
        files = {name: digest for name, digest in self._files.items() if name != CHECKPOINT}
        write_atomically(self.folder / MANIFEST, as_json({"owner": self.owner, "files": files}))


def _is_our_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as book:
            return book.read("docProps/core.xml").count(b"2000-01-01T00:00:00Z") == 2
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
