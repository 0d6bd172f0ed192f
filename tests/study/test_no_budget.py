import warnings

import numpy as np
import pytest

import nngbench


def line(i, j):
    return np.abs(2.0**i - 2.0**j)


class AtOnce(nngbench.Learner):
    def learn(self, oracle, rng):
        oracle.query(0, [1, 2])
        oracle.query(1, [0, 2])
        return np.array([1, 0, 1])

    def certify(self, oracle, rng):
        return self.learn(oracle, rng), np.ones(3, bool)


class Singly(AtOnce):
    def learn(self, oracle, rng):
        return np.array([1, 0, int(oracle.query(2, 1) < oracle.query(2, 0))])


@pytest.mark.parametrize("learner", ["triage", "anntri", Singly()])
def test_certifying_one_query_at_a_time_is_refused_in_rounds_and_warned_of_in_batches(
    learner, tmp_path
):
    with pytest.raises(nngbench.InputError, match=r"with no budget, \w+ asks one query at a time"):
        nngbench.learn(line, 3, learner, rounds=1)
    with pytest.warns(UserWarning, match="each batch will hold one question") as warned:
        nngbench.Study(tmp_path / "study", 3, learner)
    assert warned[0].filename == __file__


def test_only_a_batch_function_that_would_get_single_questions_is_warned():
    with pytest.warns(UserWarning, match="each batch will hold one question"):
        assert nngbench.learn(line, 3, Singly(), batch=True).neighbors.tolist() == [1, 0, 1]
    with warnings.catch_warnings(action="error"):
        assert nngbench.learn(line, 3, Singly()).queries == 2
        assert nngbench.learn(line, 3, AtOnce(), batch=True).queries == 4
