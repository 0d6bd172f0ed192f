"""The journal: a study's settings, questions and answers in one SQLite file.

Ids count up from 1 in the order of asking, so a pair's t-th row holds its t-th answer.
"""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from nngbench._base.errors import InputError
from nngbench._study.answers import ROW

FORMAT = 1
_APPLICATION = int.from_bytes(b"nngJ")
_PATIENCE_SECONDS = 600
_SMALLEST_DATABASE = 512
_SCHEMA = (
    "CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE questions (id INTEGER PRIMARY KEY, i INTEGER NOT NULL, j INTEGER NOT NULL, "
    "answer REAL, checksum INTEGER NOT NULL)",
    "CREATE INDEX open_questions ON questions (id) WHERE answer IS NULL",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {FORMAT}",
)
_STORED = np.dtype([("id", np.int64), *ROW.descr, ("checksum", np.int64)])


class Overtaken(InputError):
    def __str__(self) -> str:
        return "another process is working on the same questions of the journal; let it finish"


def journal_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"the journal must be the path of a file, not {path!r}")
    return Path(path).expanduser().absolute()


@contextlib.contextmanager
def connect(path: Path, create: bool = False) -> Iterator["Journal"]:
    if path.is_dir() or not (path.parent.is_dir() if create else path.exists()):
        raise InputError(f"cannot open the journal {path}: name a file in a folder that exists")
    with _explaining(path):
        connection = sqlite3.connect(
            path, _PATIENCE_SECONDS, isolation_level=None, check_same_thread=False
        )
    with contextlib.closing(connection):
        yield Journal(path, connection)


class Journal:
    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self.path, self._connection = path, connection
        with _explaining(path):
            connection.execute("PRAGMA synchronous = FULL")

    def begin(self, settings: dict[str, Any]) -> np.ndarray:
        """Start the file, or check all of it, and return its rows. A refusal writes nothing."""
        execute = self._connection.execute
        with self.writing():
            if self._is_new():
                for statement in _SCHEMA:
                    execute(statement)
                stored = {}
            else:
                stored = self._settings()
                settings = self._reconcile(stored, settings)
            rows = self.rows()
            for name, value in settings.items():
                if name not in stored or value != stored[name]:
                    execute("REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))
        with contextlib.suppress(sqlite3.OperationalError):  # in use; it only makes commits faster
            execute("PRAGMA journal_mode = WAL")
        return rows

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """One transaction, for which other writers wait. At its end, all of it is on disk."""
        with _explaining(self.path), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield

    def count(self) -> int:
        return self._value("SELECT max(id) FROM questions") or 0

    def is_waiting(self) -> bool:
        return bool(self._value("SELECT EXISTS (SELECT 1 FROM questions WHERE answer IS NULL)"))

    def rows(self, after: int = 0) -> np.ndarray:
        ids, rows = self._select("id > ?", after)
        if len(ids) and ids[-1] != after + len(ids):
            raise _damaged(self.path, "some questions are missing")
        return rows

    def open_questions(self, first: int = 1, last: int = 2**62) -> tuple[np.ndarray, np.ndarray]:
        """Their ids and rows."""
        return self._select("answer IS NULL AND id BETWEEN ? AND ?", first, last)

    def add(self, after: int, rows: np.ndarray) -> None:
        """Store questions, open or answered, as the next after the id `after`."""
        if self.count() != after:
            raise Overtaken
        ids = np.arange(after, after + len(rows)) + 1
        self._write("INSERT INTO questions VALUES (?1, ?2, ?3, ?4, ?5)", ids, rows)

    def fill(self, ids: np.ndarray, rows: np.ndarray) -> bool:
        """Store the answers to open questions. Return whether all of them were still open."""
        update = "UPDATE questions SET answer = ?4, checksum = ?5 WHERE id = ?1 AND answer IS NULL"
        return self._write(update, ids, rows) == len(ids)

    def _write(self, statement: str, ids: np.ndarray, rows: np.ndarray) -> int:
        columns = ids, rows["i"], rows["j"], rows["answer"], _checksums(ids, rows)
        # SQLite stores NaN as NULL.
        values = zip(*(np.ascontiguousarray(column).data for column in columns), strict=True)
        return self._connection.executemany(statement, values).rowcount

    def _select(self, condition: str, *values: int) -> tuple[np.ndarray, np.ndarray]:
        query = f"SELECT id, i, j, answer, checksum FROM questions WHERE {condition} ORDER BY id"
        with _explaining(self.path):
            try:
                stored = np.fromiter(self._connection.execute(query, values), _STORED)
            except (TypeError, ValueError, OverflowError):
                raise _damaged(self.path, "a question holds something other than numbers") from None
        if (wrong := stored["checksum"] != _checksums(stored["id"], stored)).any():
            raise _damaged(self.path, f"question {stored['id'][wrong][0]} fails its checksum")
        return stored["id"].copy(), stored[["i", "j", "answer"]].astype(ROW)

    def _value(self, query: str) -> Any:
        with _explaining(self.path):
            return self._connection.execute(query).fetchone()[0]

    def _is_new(self) -> bool:
        application, version = map(self._value, ("PRAGMA application_id", "PRAGMA user_version"))
        if application != _APPLICATION:
            is_scrap = 0 < self.path.stat().st_size < _SMALLEST_DATABASE
            if is_scrap or application or version or self._value("PRAGMA schema_version"):
                raise _foreign(self.path)
            return True
        if version > FORMAT:
            raise InputError(
                f"the journal {self.path} has format {version}, from a later nngbench; "
                "upgrade to open it"
            )
        if self._value("PRAGMA quick_check(1)") != "ok":
            raise _damaged(self.path, "it fails SQLite's own check")
        return False

    def _settings(self) -> dict[str, Any]:
        stored = self._connection.execute("SELECT name, value FROM settings").fetchall()
        try:
            return {name: json.loads(value) for name, value in stored}
        except (TypeError, ValueError):
            raise _damaged(self.path, "its settings cannot be read") from None

    def _reconcile(self, stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
        """The settings from now on: only the budget may grow, and labels may be left out."""
        if stored.keys() != given.keys() or not isinstance(stored["budget"], int | None):
            raise _damaged(self.path, "its settings cannot be read")
        given = {**given, "labels": given["labels"] or stored["labels"]}
        old, new = stored["budget"], given["budget"]
        free = {
            "budget": new is None or (old is not None and new > old),
            "labels": stored["labels"] is None,
        }
        differences = [
            "other labels, or another order of them"
            if name == "labels"
            else f"{name}={stored[name]!r}, not {name}={value!r}"
            for name, value in given.items()
            if value != stored[name] and not free.get(name)
        ]
        if differences:
            raise InputError(
                f"the journal {self.path} has {'; '.join(differences)}. "
                "Give the settings that it has, or name a new file"
            )
        return given


def _checksums(ids: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """SQLite's own check does not see a changed number. Like SQLite, this takes -0 for 0."""
    answers = np.where(np.isnan(rows["answer"]), np.inf, rows["answer"] + 0.0)
    state = np.zeros(len(ids), np.uint64)
    for column in (ids, rows["i"], rows["j"], answers.view(np.int64)):
        state = (state ^ column.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        state ^= state >> np.uint64(32)
    return (state >> np.uint64(33)).astype(np.int64)


def _foreign(path: Path) -> InputError:
    return InputError(f"{path} is not a journal of nngbench, and was left alone; name a new file")


def _damaged(path: Path, reason: object) -> InputError:
    return InputError(
        f"the journal {path} is damaged ({reason}), and was left alone; "
        "restore a copy of it, or name a new file"
    )


@contextlib.contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, UnicodeError) as error:
        # An error without a name comes from decoding a row; SQLITE_ERROR, from a wrong schema.
        name = getattr(error, "sqlite_errorname", None) or "SQLITE_CORRUPT"
        if name == "SQLITE_NOTADB":
            raise _foreign(path) from None
        if name.startswith(("SQLITE_CORRUPT", "SQLITE_ERROR")):
            raise _damaged(path, error) from None
        raise InputError(f"cannot use the journal {path}: {error}") from None
