"""Jobs and their uploaded files in SQLite, and their results in a folder each."""

import json
import secrets
import shutil
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from optirel.errors import InputError
from optirel.service.jobs import Request

# Entry i takes the database from version i to i + 1. Add to the end; never change one.
MIGRATIONS = [
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        name TEXT NOT NULL,
        command TEXT NOT NULL,
        study_file TEXT NOT NULL,
        options TEXT NOT NULL,
        state TEXT NOT NULL DEFAULT 'queued',
        error TEXT,
        deaths INTEGER NOT NULL DEFAULT 0,
        restarts INTEGER NOT NULL DEFAULT 0,
        done INTEGER NOT NULL DEFAULT 0,
        total INTEGER,
        created TEXT NOT NULL,
        started TEXT,
        finished TEXT
    );
    CREATE INDEX jobs_by_state ON jobs (state, number);
    CREATE TABLE files (
        job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
        name TEXT NOT NULL,
        content BLOB NOT NULL,
        PRIMARY KEY (job, name)
    );
    """,
    """
    CREATE TABLE revisions (
        study TEXT NOT NULL,
        revision INTEGER NOT NULL,
        name TEXT NOT NULL,
        study_file TEXT NOT NULL,
        saved TEXT NOT NULL,
        PRIMARY KEY (study, revision)
    );
    CREATE TABLE contents (digest TEXT PRIMARY KEY, size INTEGER NOT NULL, content BLOB NOT NULL);
    CREATE TABLE revision_files (
        study TEXT NOT NULL,
        revision INTEGER NOT NULL,
        name TEXT NOT NULL,
        digest TEXT NOT NULL REFERENCES contents (digest),
        PRIMARY KEY (study, revision, name),
        FOREIGN KEY (study, revision) REFERENCES revisions ON DELETE CASCADE
    );
    CREATE INDEX revision_files_by_digest ON revision_files (digest);
    """,
]
MOST_DEATHS = 3  # of a job's worker
MOST_RESTARTS = 10  # of the server, while the job was running


class QueueFull(Exception):
    pass


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Store:
    """One server owns a data folder at a time. Any of its threads may call any method."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._lock = folder.absolute(), threading.RLock()
        try:
            (folder / "jobs").mkdir(parents=True, exist_ok=True)
            # The system drops this lock however the server ends, so it is never stale.
            self._claim = sqlite3.connect(folder / "lock", timeout=1, check_same_thread=False)
            self._claim.execute("BEGIN EXCLUSIVE")
            self._db = sqlite3.connect(folder / "jobs.sqlite", check_same_thread=False)
            self._db.row_factory = sqlite3.Row
            self._migrate()
        except (OSError, sqlite3.Error) as error:
            is_locked = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
            why = "another server is using it" if is_locked else str(error)
            raise InputError(
                f"{folder}: cannot keep jobs here ({why}). Choose another with --data."
            ) from None

    def _migrate(self) -> None:
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > len(MIGRATIONS):
            raise InputError(f"{self.folder}: a newer optirel wrote these jobs. Upgrade optirel.")
        self._db.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA foreign_keys=ON"
        )
        for reached, script in enumerate(MIGRATIONS[version:], version + 1):
            self._db.executescript(f"BEGIN; {script}; PRAGMA user_version={reached}; COMMIT")

    def close(self) -> None:
        self._db.close()
        self._claim.close()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, self._db:
            yield self._db

    def _run(self, statement: str, *values: Any) -> list[dict[str, Any]]:
        with self.transaction() as db:
            return [dict(row) for row in db.execute(statement, values)]

    def results(self, job: str) -> Path:
        return self.folder / "jobs" / job

    def add(self, request: Request, name: str, queue_limit: int) -> str:
        job = secrets.token_hex(8)
        with self.transaction() as db:
            if (
                db.execute("SELECT count(*) FROM jobs WHERE state = 'queued'").fetchone()[0]
                >= queue_limit
            ):
                raise QueueFull
            db.execute(
                "INSERT INTO jobs (id, name, command, study_file, options, "
                "created) VALUES (?, ?, ?, ?, ?, ?)",
                (
                    job,
                    name,
                    request.command,
                    request.study_file,
                    json.dumps(request.options),
                    now(),
                ),
            )
            db.executemany(
                "INSERT INTO files VALUES (?, ?, ?)",
                [(job, *file) for file in request.files.items()],
            )
        return job

    def get(self, job: str) -> dict[str, Any] | None:
        return next(iter(self._run("SELECT * FROM jobs WHERE id = ?", job)), None)

    def request(self, row: Mapping[str, Any]) -> Request:
        files = self._run("SELECT name, content FROM files WHERE job = ?", row["id"])
        contents = {file["name"]: file["content"] for file in files}
        return Request(row["command"], row["study_file"], contents, json.loads(row["options"]))

    def page(self, limit: int, offset: int) -> tuple[list[dict[str, Any]], int]:
        rows = self._run("SELECT * FROM jobs ORDER BY number DESC LIMIT ? OFFSET ?", limit, offset)
        return rows, self._run("SELECT count(*) AS n FROM jobs")[0]["n"]

    def take_next(self) -> dict[str, Any] | None:
        with self._lock:  # RETURNING would do this in one statement, but needs SQLite 3.35
            for row in self._run(
                "SELECT id FROM jobs WHERE state = 'queued' ORDER BY number LIMIT 1"
            ):
                self._run(
                    "UPDATE jobs SET state = 'running', started = ? WHERE id = ?", now(), row["id"]
                )
                return self.get(row["id"])
        return None

    def end(
        self,
        job: str,
        state: str,
        error: str | None = None,
        done: int = 0,
        total: int | None = None,
    ) -> None:
        """Only the first ending counts, so a cancelled job stays cancelled."""
        self._run(
            "UPDATE jobs SET state = ?, error = ?, done = ?, total = ?, finished = ? "
            "WHERE id = ? AND state IN ('queued', 'running')",
            *(state, error, done, total, now(), job),
        )

    def requeue(self, job: str) -> None:
        self._run("UPDATE jobs SET state = 'queued' WHERE id = ? AND state = 'running'", job)

    def worker_died(self, job: str, how: str) -> None:
        self._run("UPDATE jobs SET deaths = deaths + 1 WHERE id = ?", job)
        for row in self._run("SELECT deaths FROM jobs WHERE id = ?", job):
            if row["deaths"] >= MOST_DEATHS:
                self.end(
                    job,
                    "failed",
                    f"Its worker died {MOST_DEATHS} times, last {how}. Try it "
                    "with the command line, to see why.",
                )
        self.requeue(job)

    def recover(self) -> None:
        """Queue again whatever was running when the last server died."""
        self._run("UPDATE jobs SET restarts = restarts + 1 WHERE state = 'running'")
        for row in self._run("SELECT * FROM jobs WHERE state = 'running'"):
            if row["restarts"] >= MOST_RESTARTS:
                self.end(
                    row["id"],
                    "failed",
                    f"The server died {MOST_RESTARTS} times while running it. Submit it again.",
                )
            self.requeue(row["id"])

    def delete(self, job: str) -> None:
        self._run("DELETE FROM jobs WHERE id = ?", job)
        self.tidy(job)

    def tidy(self, job: str) -> None:
        if not self.get(job):
            shutil.rmtree(self.results(job), ignore_errors=True)
