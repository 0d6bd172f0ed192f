import os
import time

from nngbench._base import clock


def test_waiting_for_a_core_is_left_out(monkeypatch):
    waited = iter([1e9, 3e9, 3e9, 3e9])  # the first pair of readings straddles a wait
    monkeypatch.setattr(clock, "_waited", lambda file: next(waited))
    monkeypatch.setattr(os, "open", lambda *_: os.dup(1))
    monkeypatch.setattr(time, "perf_counter", lambda: 10.0)
    assert clock.seconds() == 7.0


def test_a_system_that_does_not_tell_gives_wall_time(monkeypatch):
    def absent(*_):
        raise FileNotFoundError

    monkeypatch.setattr(os, "open", absent)
    monkeypatch.setattr(time, "perf_counter", lambda: 10.0)
    assert clock.seconds() == 10.0
