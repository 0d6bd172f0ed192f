"""No query escapes the count, whichever way a learner is run."""

import copy
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import nngbench
from commands import SMALL, call, shell, table, write_learners, write_suite
from nngbench import compiled, noise
from nngbench._engine.measures import measure
from nngbench._engine.trial import Trial

N = 6
DISTANCES = np.abs(np.subtract.outer(np.arange(N), np.arange(N))) / N
LAWS = {
    "gaussian": noise.Gaussian(0.1),
    "crowd": noise.Coin(lambda a, b, c: np.full(len(a), 0.5)),
    "sampler": noise.Sampler(1, lambda i, j, rng, size: rng.random(size)),
}
laws = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def learner_that(act):
    class Acting(nngbench.Learner):
        name = "acting"

        def learn(self, oracle, rng):
            act(oracle)
            return (np.arange(oracle.n) + 1) % oracle.n

    return Acting()


def queries_of(act, law=LAWS["gaussian"], per_item=100):
    trial = Trial(nngbench.Instance(DISTANCES, law), np.arange(N), 1, 2)
    return measure("budget", learner_that(act), trial, [per_item]).queries


def in_a_fork(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    assert child.exitcode == 0


@compiled.helper
def ask(meter, count):
    for _ in range(count):
        compiled.sample(meter, 0, 1)


@compiled.helper
def ask_until_both_have(meter, arrived, me):
    for _ in range(10**10):
        compiled.sample(meter, me, 2)
        arrived[me] = 1
        if arrived[1 - me]:
            break


@forks
@laws
@pytest.mark.parametrize(
    "query",
    [lambda o: o.query(0, 1), lambda o: o.triplet([0], 1, 2), lambda o: ask(o.meter, 3)],
    ids=["query", "triplet", "kernel"],
)
def test_a_query_from_a_forked_process_fails_the_run(law, query):
    assert queries_of(query, law) > 0
    with pytest.raises(RuntimeError, match="from a forked process"):
        queries_of(lambda oracle: in_a_fork(lambda: query(oracle)), law)


@forks
def test_a_fork_may_compute_read_the_oracle_and_run_learners_of_its_own():
    def act(oracle):
        def compute():
            assert (oracle.remaining, oracle.n) == (598, N)
            assert queries_of(lambda own: own.query(0, 1)) == 1

        oracle.query([0, 1], 2)
        in_a_fork(compute)
        oracle.query(0, 1)

    assert queries_of(act) == 3


@pytest.mark.parametrize("field", ["remaining", "scale", "key", "n", "turns"])
def test_a_change_to_the_meter_fails_the_run_even_if_undone_or_hushed_up(field):
    def act(oracle):
        oracle.query([0] * 10, 1)
        before = oracle.meter[field]
        try:
            oracle.meter[field] += 1
            oracle.meter[field] = before
        except Exception:
            assert oracle.meter[field] == before

    with pytest.raises(RuntimeError, match=f"tried to change the meter's '{field}'"):
        queries_of(act)


def refill(meter):
    meter.remaining += 1


def refill_by_key(meter):
    meter["remaining"] += 1


def silence(meter):
    meter.scale = 0


@pytest.mark.parametrize("change", [refill, refill_by_key, silence])
def test_a_kernel_cannot_change_the_meter(change):
    with pytest.raises(RuntimeError, match="tried to change the meter's"):
        queries_of(lambda oracle: numba.njit(change)(oracle.meter))


def test_a_kernel_can_read_and_return_the_meter():
    def act(oracle):
        read = numba.njit(lambda both: (both[0].remaining, both[1]["n"], both[0]))
        assert read((oracle.meter, oracle.meter)) == (600, N, oracle.meter)

    assert queries_of(act) == 0


def test_neither_a_copy_nor_an_earlier_runs_oracle_gives_free_queries():
    with pytest.raises(TypeError, match="cannot be copied"):
        queries_of(lambda oracle: copy.copy(oracle.meter))
    with pytest.raises(ValueError, match="read-only"):
        queries_of(lambda oracle: oracle.meter.base["remaining"].fill(999))
    kept = []
    queries_of(kept.append)
    with pytest.raises(nngbench.BudgetExceeded):
        queries_of(lambda oracle: kept[0].query(0, 1))


def test_threads_in_kernels_at_once_fail_the_run():
    def race(oracle):
        arrived = np.zeros(2, int)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda me: ask_until_both_have(oracle.meter, arrived, me), [0, 1]))

    with pytest.raises(RuntimeError, match="two threads at once"):
        queries_of(race, per_item=10**12)


@laws
def test_threads_that_take_turns_or_call_the_oracle_are_counted_exactly(law):
    def act(oracle):
        lock = threading.Lock()

        def take_turn(_):
            with lock:
                ask(oracle.meter, 50)

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(take_turn, range(8)))
            list(pool.map(lambda _: oracle.query([0] * 500, 1), range(8)))
            list(pool.map(lambda _: oracle.triplet([0] * 50, 1, 2), range(8)))

    assert queries_of(act, law, 10**4) == 4400 + 400 * (1 if law is LAWS["crowd"] else 2)


def test_threads_get_their_own_answers_from_a_slow_function():
    def distance(i, j):
        time.sleep(0.001)
        return j

    def act(oracle):
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(lambda j: oracle.query(0, j), range(1, 30))) == [*range(1, 30)]

    assert nngbench.learn(distance, 30, learner_that(act), budget=99).queries == 29


PARALLEL = """
import numba, numpy as np, nngbench
from nngbench import compiled
from nngbench._engine.oracle import Oracle

@numba.njit(parallel=True)
def race(meter, count):
    for item in numba.prange(2):
        for _ in range(count):
            compiled.sample(meter, np.int64(item), 2)

instance = nngbench.Instance(1 - np.eye(3), nngbench.noise.Gaussian(1))
oracle = Oracle._of_instance(instance, np.arange(3), 1, 10**9)
with oracle._counting():
    race(oracle.meter, 10**7)
print(oracle._queries)
"""


def test_a_parallel_loop_that_loses_count_fails_the_run():
    environment = {**os.environ, "NUMBA_NUM_THREADS": "2"}
    command = [sys.executable, "-c", PARALLEL]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert "two threads at once" in done.stderr or done.stdout == "20000000\n", done.stderr


POOL = """
global shared
shared = oracle
with multiprocessing.get_context("fork").Pool(2) as pool:
    pool.map({}, range(4))
"""
HEADER = """
import multiprocessing
def ask(_):
    return shared.remaining and shared.query(0, 1)
"""


@forks
def test_every_way_to_run_a_learner_gives_the_reason(home, no_plots):
    bodies = {"forks": POOL.format("ask"), "refills": "oracle.meter['remaining'] += 5"}
    reasons = {"forks": "from a forked process", "refills": "change the meter's 'remaining'"}
    write_learners("p.py", HEADER, computes=POOL.format("abs"), **bodies)
    suite = write_suite(learners=["computes", *bodies], trials=1, plugins=["p.py"])
    assert call("run", suite, "--jobs", 1).status == 1
    rows = table("leaderboards/s/leaderboard.csv").set_index("learner")
    assert rows["status"].to_dict() == {"computes": "ok", "forks": "failed", "refills": "failed"}
    for name, reason in reasons.items():
        assert reason in rows.loc[name, "reason"]
        checked = call("check", name, "--plugin", "p.py")
        assert checked.status == 1 and reason in checked.out
    debugged = shell("debug", "forks", SMALL, "--plugin", "p.py")
    assert debugged.status == 1 and reasons["forks"] in debugged.err
    forking = learner_that(lambda oracle: in_a_fork(lambda: oracle.query(0, 1)))
    with pytest.raises(RuntimeError, match=reasons["forks"]):
        nngbench.learn(lambda i, j: 1.0, N, forking, budget=10)
