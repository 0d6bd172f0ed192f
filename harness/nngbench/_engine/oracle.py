"""The learner's only window on the data."""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from nngbench import noise
from nngbench._base.errors import BudgetExceeded, OutOfRounds, SamplerFailed, Sequential
from nngbench._engine.instance import Instance
from nngbench._engine.meter import Meter
from nngbench._engine.streams import SamplerStreams

UNLIMITED = 2**62


@functools.cache
def _batches() -> ModuleType:
    from nngbench._engine import batches  # late, so that `import nngbench` does not load numba

    return batches


class Oracle:
    """Answers noisy distance and triplet queries about n items, and counts them.

    The harness makes oracles; a learner only receives one.
    """

    def __init__(
        self,
        order: np.ndarray,
        key: int,
        budget: int,
        sigma: float,
        k: int = 1,
        rounds: int | None = None,
    ) -> None:
        self._n, self._budget, self._sigma = len(order), int(budget), float(sigma)
        self._k, self._rounds_left = k, rounds
        self._knows_rounds = False  # until it reads `rounds_left`, or asks several queries at once
        self._meter = Meter(order, key, budget)
        self._lock = threading.RLock()  # threads that call the oracle take turns
        self._unsampled = 0  # queries that were charged to the meter, and answered elsewhere
        self._answer_batch: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
        self._in_hand: list[float] = []  # answers that the meter is about to ask for, last first
        self._binary = False
        self._make_crowd: Callable[[], Callable[..., np.ndarray]] | None = None
        self._failures: list[BaseException] = []

    @classmethod
    def _of_instance(
        cls,
        instance: Instance,
        order: np.ndarray,
        key: int,
        budget: int,
        k: int = 1,
        rounds: int | None = None,
    ) -> Self:
        """The learner's item i is the instance's item `order[i]`."""
        law = instance.noise
        oracle = cls(order, key, budget, law.sigma, k, rounds)
        if isinstance(law, noise.Sampler):
            oracle._answer_with(SamplerStreams(law, key))
        else:
            oracle._meter._use_law(law, instance._truth)
        if isinstance(law, noise.Coin):
            oracle._binary = True
            if law.preference is not None:
                from nngbench._engine.crowd import Crowd

                oracle._make_crowd = functools.partial(Crowd, law.preference, order, key)
        return oracle

    def _answer_with(self, function: Callable[[int, int, int], float]) -> None:
        self._meter._use_function(function, self._failures)

    def _answer_in_batches(self, function: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        """Answer each round by one call of `function(i, j)`, with i < j.

        The items must not be shuffled.
        """
        self._answer_batch, in_hand = function, self._in_hand
        self._answer_with(
            lambda i, j, turn: in_hand.pop() if in_hand else function(*np.array([[i], [j]]))[0]
        )

    @contextmanager
    def _counting(self) -> Iterator[None]:
        """Call the learner within it. At its end the oracle is closed, and `_queries` is set.

        A misuse of the meter is raised in place of any error, which it may well have caused.
        """
        meter, budget = self._meter, self._budget
        try:
            with self._sampler_errors():
                yield
        finally:
            self._queries = meter._close(budget, self._unsampled)

    def __reduce__(self) -> NoReturn:
        raise TypeError("an oracle cannot be copied or pickled: the copy's queries would be free")

    @property
    def n(self) -> int:
        return self._n

    @property
    def k(self) -> int:
        """How many neighbours of each item are wanted."""
        return self._k

    @property
    def sigma(self) -> float:
        """The declared sub-Gaussian scale of a sample."""
        return self._sigma

    @property
    def budget(self) -> int:
        return self._budget

    @property
    def remaining(self) -> int:
        return int(self._meter._record["remaining"])

    @property
    def rounds_left(self) -> int | None:
        """How many more calls may ask something; None for no limit."""
        self._knows_rounds = True
        return self._rounds_left

    @property
    def binary(self) -> bool:
        """Whether every sample is 0 or 1."""
        return self._binary

    @property
    def triplet_cost(self) -> int:
        """1 on triplet data; 2 on distance data, where a triplet compares two samples."""
        return 1 if self._make_crowd else 2

    @property
    def meter(self) -> Any:
        """The handle for the functions of `nngbench.compiled`, which ask one query at a time."""
        if self._rounds_left is not None:
            raise Sequential
        _batches()  # which tells numba of its type
        return self._meter

    def query(self, i: ArrayLike, j: ArrayLike) -> Any:
        """A sample of the distance between i and j: a float, or an array for arrays of items."""
        if isinstance(i, int | np.integer) and isinstance(j, int | np.integer):
            try:
                with self._lock:
                    if self._rounds_left is not None:
                        self._items(i, j)
                        self._start_round(1)
                    return _batches().sample_one(self._meter, int(i), int(j))
            except SamplerFailed:
                raise self._failure() from None
        shape, (first, second) = self._items(i, j)
        with self._lock, self._sampler_errors():
            self._start_round(len(first))
            if self._answer_batch and len(first):
                self._charge(len(first))
                return self._answer_batch(*_ordered(first, second)).reshape(shape)[()]
            return _batches().sample_pairs(self._meter, first, second).reshape(shape)[()]

    def query_sum(self, i: ArrayLike, j: ArrayLike, count: ArrayLike) -> Any:
        """For each pair, the sum of `count` samples, in one round and without holding them."""
        return self._query_repeatedly(i, j, count, moments=False)[0]

    def query_moments(self, i: ArrayLike, j: ArrayLike, count: ArrayLike) -> tuple[Any, Any]:
        """As `query_sum`, but the samples' mean, and the sum of their squared deviations."""
        means, scatters = self._query_repeatedly(i, j, count, moments=True)
        return means, scatters

    def _query_repeatedly(
        self, i: ArrayLike, j: ArrayLike, count: ArrayLike, moments: bool
    ) -> np.ndarray:
        i, j, counts = np.broadcast_arrays(i, j, count)
        shape, (first, second) = self._items(i, j)
        if counts.size and counts.dtype.kind not in "iu":
            raise TypeError("counts must be integers")
        if counts.size and counts.min() < int(moments):
            raise ValueError(f"counts must be at least {int(moments)}")
        total = int(counts.sum(dtype=np.float64))  # which cannot overflow
        counts = counts.astype(np.int64, order="C").ravel()
        with self._lock, self._sampler_errors():
            self._start_round(total)
            if self._answer_batch and total:
                self._charge(total)
                pairs = _ordered(first.repeat(counts), second.repeat(counts))
                figures = _summarize(self._answer_batch(*pairs), counts, moments)
            else:
                figures = _batches().summarize_pairs(self._meter, first, second, counts, moments)
        return figures.reshape(len(figures), *shape)

    def triplet(self, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Any:
        """Is a nearer to b than to c? A bool, or an array for arrays of items."""
        shape, items = self._items(a, b, c)
        count = len(items[0])
        with self._lock, self._sampler_errors():
            self._start_round(count, self.triplet_cost)
            if self._make_crowd:
                answers = self._crowd(*items)
                self._charge(count)
            else:
                if self._answer_batch and count:  # the meter still compares, and settles ties
                    pairs = _ordered(items[0].repeat(2), np.column_stack(items[1:]).ravel())
                    self._in_hand[:] = self._answer_batch(*pairs)[::-1].tolist()
                answers = _batches().compare_pairs(self._meter, *items)
        return answers.reshape(shape) if shape else bool(answers[0])

    @functools.cached_property
    def _crowd(self) -> Callable[..., np.ndarray]:
        assert self._make_crowd is not None
        return self._make_crowd()

    def _items(self, *arguments: ArrayLike) -> tuple[tuple[int, ...], list[np.ndarray]]:
        arrays = np.broadcast_arrays(*arguments)
        if any(array.size and array.dtype.kind not in "iu" for array in arrays):
            raise TypeError("items must be integers")
        items = [array.astype(np.int64, order="C").ravel() for array in arrays]
        for position, column in enumerate(items):
            if len(column) and not 0 <= column.min() <= column.max() < self._n:
                raise ValueError(f"items must be in 0..{self._n - 1}")
            if any((column == earlier).any() for earlier in items[:position]):
                raise ValueError("the items of a query must all differ")
        return arrays[0].shape, items

    def _start_round(self, count: int, cost: int = 1) -> None:
        """Admit a batch of `count` questions, each of `cost` queries."""
        if count * cost > self.remaining:
            raise BudgetExceeded(f"asked for {count * cost} queries with {self.remaining} left")
        if self._rounds_left is None or not count:
            return
        self._knows_rounds |= count > 1
        if self._rounds_left == 0:
            if not self._knows_rounds:
                raise Sequential
            raise OutOfRounds("asked for another round of queries with no rounds left")
        self._rounds_left -= 1

    def _charge(self, count: int) -> None:
        _batches().charge_questions(self._meter, count)
        self._unsampled += count

    def _failure(self) -> BaseException:
        # Only an interrupt can strike the callback outside its own handler.
        return self._failures.pop() if self._failures else KeyboardInterrupt()

    @contextmanager
    def _sampler_errors(self) -> Iterator[None]:
        """Raise what a Python sampler raised, in place of the signal that left compiled code."""
        try:
            yield
        except SamplerFailed:
            raise self._failure() from None


def _summarize(samples: np.ndarray, counts: np.ndarray, moments: bool) -> np.ndarray:
    """What `summarize_pairs` would give for these samples, with the same rounding."""
    rows = np.arange(len(counts)).repeat(counts)
    if not moments:
        return np.bincount(rows, samples, len(counts))[None]
    firsts = samples[np.cumsum(counts) - counts]
    offsets = samples - firsts[rows]
    totals, squares = np.bincount(rows, offsets), np.bincount(rows, offsets * offsets)
    return np.stack([firsts + totals / counts, squares - totals * totals / counts])


def _ordered(i: np.ndarray, j: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.minimum(i, j), np.maximum(i, j)
