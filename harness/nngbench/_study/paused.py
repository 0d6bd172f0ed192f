"""A learner in a thread of its own, which sleeps while its questions are out.

So it is replayed once a process, not once a round, and there is no exception for it to catch.
"""

import os
import threading
import weakref

import numpy as np

from nngbench._study.answers import Answers, pair_keys
from nngbench._study.replay import Replay
from nngbench._study.result import Result
from nngbench._study.running import run_in_batches
from nngbench._study.settings import Settings


class PausedRun:
    def __init__(self, settings: Settings, rows: np.ndarray, owner: object) -> None:
        self.answers = Answers(rows)
        self._changed = threading.Condition()
        self._state: np.ndarray | Result | BaseException | None = None  # None while it computes
        self._abandoned, self._process = False, os.getpid()
        self.abandon = weakref.finalize(owner, self._abandon)
        self.abandon.atexit = False
        threading.Thread(target=self._run, args=[settings], name="learner", daemon=True).start()

    @property
    def is_usable(self) -> bool:
        """Not after an error, nor in a forked process, which lacks the thread."""
        return self._process == os.getpid() and not isinstance(self._state, BaseException)

    def wait(self) -> np.ndarray | Result:
        """The learner's next questions, or its result."""
        with self._changed:
            while self._state is None:
                self._changed.wait()
            if isinstance(self._state, BaseException):
                raise self._state
            return self._state

    def catch_up(self, rows: np.ndarray) -> bool:
        """Hand over newly answered rows. Return whether they were just those that it wanted."""
        while len(rows):
            wanted = self.wait()
            if isinstance(wanted, Result):
                return False
            given, rows = rows[: len(wanted)], rows[len(wanted) :]
            if not np.array_equal(pair_keys(given), pair_keys(wanted)):
                return False
            with self._changed:
                self.answers.extend(given)
                self._announce(None)
        return True

    def _abandon(self) -> None:
        if self._process == os.getpid():
            with self._changed:
                self._abandoned = True
                self._changed.notify_all()

    def _run(self, settings: Settings) -> None:
        try:
            replay = Replay(self.answers, settings.limit, self._pause)
            self._announce(run_in_batches(settings, self.answers, replay, self._park))
        except BaseException as error:
            self._announce(error)

    def _announce(self, state: np.ndarray | Result | BaseException | None) -> None:
        with self._changed:
            self._state = state
            self._changed.notify_all()

    def _pause(self, wanted: np.ndarray) -> None:
        with self._changed:
            self._announce(wanted)
            self._changed.wait_for(lambda: self._state is None or self._abandoned)
            if self._abandoned:
                raise SystemExit

    def _park(self) -> None:
        """An abandoned learner that retries whatever it catches must not spin for ever."""
        if self._abandoned:
            threading.Event().wait()
