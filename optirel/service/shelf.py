"""Saved studies in the job database: every revision of each, with its tables."""

import hashlib
import secrets
import sqlite3
from collections.abc import Mapping
from typing import Any

from optirel.service.store import Store, now

MOST_STUDIES, MOST_REVISIONS = 2_000, 2_000
MOST_BYTES = 2_000_000_000  # of all their files. One that does not change is stored once


class ShelfFull(Exception):
    pass


class Overtaken(Exception):
    """Someone else has saved since. Its argument is the latest revision."""


_LATEST = """
    SELECT study AS id, name, max(revision) AS revision, saved FROM revisions
    GROUP BY study ORDER BY saved DESC, study
"""


class Shelf:
    def __init__(self, store: Store) -> None:
        self._store = store

    def add(self, name: str, study_file: str, files: Mapping[str, bytes]) -> str:
        study = secrets.token_hex(8)
        with self._store.transaction() as db:
            if self._count(db) >= MOST_STUDIES:
                raise ShelfFull(
                    f"The server holds {MOST_STUDIES:,} studies, its limit. Delete some."
                )
            self._write(db, (study, 1, name, study_file), files)
        return study

    def revise(
        self, study: str, after: int, name: str, study_file: str, files: Mapping[str, bytes]
    ) -> int:
        with self._store.transaction() as db:
            latest = db.execute(
                "SELECT max(revision) FROM revisions WHERE study = ?", [study]
            ).fetchone()[0]
            if latest != after:
                raise Overtaken(latest)
            if latest >= MOST_REVISIONS:
                raise ShelfFull(
                    f"This study has {MOST_REVISIONS:,} revisions, the limit. Save a copy."
                )
            self._write(db, (study, after + 1, name, study_file), files)
        return after + 1

    @staticmethod
    def _count(db: sqlite3.Connection) -> int:
        return db.execute("SELECT count(DISTINCT study) FROM revisions").fetchone()[0]

    @staticmethod
    def _write(
        db: sqlite3.Connection, row: tuple[str, int, str, str], files: Mapping[str, bytes]
    ) -> None:
        db.execute("INSERT INTO revisions VALUES (?, ?, ?, ?, ?)", (*row, now()))
        for name, content in files.items():
            digest = hashlib.sha256(content).hexdigest()
            db.execute(
                "INSERT OR IGNORE INTO contents VALUES (?, ?, ?)", (digest, len(content), content)
            )
            db.execute("INSERT INTO revision_files VALUES (?, ?, ?, ?)", (*row[:2], name, digest))
        if db.execute("SELECT sum(size) FROM contents").fetchone()[0] > MOST_BYTES:
            raise ShelfFull(f"Saved studies may take {MOST_BYTES / 1e9:g} GB in all. Delete some.")

    def page(self, limit: int, offset: int) -> tuple[list[dict[str, Any]], int]:
        """The latest revision of each, newest first; and how many studies there are."""
        with self._store.transaction() as db:
            rows = db.execute(f"{_LATEST} LIMIT ? OFFSET ?", (limit, offset))
            return [*map(dict, rows)], self._count(db)

    def get(self, study: str, revision: int | None = None) -> dict[str, Any] | None:
        """One revision with its `files`, and the list of all."""
        with self._store.transaction() as db:
            every = db.execute(
                "SELECT * FROM revisions WHERE study = ? ORDER BY revision", [study]
            ).fetchall()
            if not (own := [row for row in every if revision in (None, row["revision"])]):
                return None
            files = db.execute(
                "SELECT name, content FROM revision_files JOIN contents USING (digest) "
                "WHERE study = ? AND revision = ?",
                (study, own[-1]["revision"]),
            )
            listed = [{"revision": row["revision"], "saved": row["saved"]} for row in every]
            return {
                **own[-1],
                "files": dict(files.fetchall()),
                "revisions": listed,
            }

    def delete(self, study: str) -> None:
        with self._store.transaction() as db:
            db.execute("DELETE FROM revisions WHERE study = ?", [study])
            db.execute(
                "DELETE FROM contents WHERE digest NOT IN (SELECT digest FROM revision_files)"
            )
