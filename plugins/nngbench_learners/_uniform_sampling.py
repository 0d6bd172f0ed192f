"""Spread a budget over all pairs, without looking at the answers."""

import numpy as np

import nngbench
from nngbench.compiled import Meter, kernel, sample_sum


def sample_all_pairs(
    oracle: nngbench.Oracle, rng: np.random.Generator, even: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """Spend what remains, in `even` passes or on independent uniform pairs.

    Return the symmetric n x n sums and counts of the samples.
    """
    n = oracle.n
    pairs = n * (n - 1) // 2
    if even:
        passes, extras = divmod(oracle.remaining, pairs)
        plan = np.full(pairs, passes)
        plan[rng.choice(pairs, extras, replace=False, shuffle=False)] += 1
    else:
        plan = rng.multinomial(oracle.remaining, np.full(pairs, 1 / pairs))
    sums, counts = np.zeros((n, n)), np.zeros((n, n), np.int64)
    _follow(oracle.meter, plan, sums, counts)
    return sums, counts


@kernel
def _follow(meter: Meter, plan: np.ndarray, sums: np.ndarray, counts: np.ndarray) -> None:
    pair = 0
    for i in range(len(sums)):
        for j in range(i + 1, len(sums)):
            if plan[pair]:
                sums[i, j] = sums[j, i] = sample_sum(meter, i, j, plan[pair])
                counts[i, j] = counts[j, i] = plan[pair]
            pair += 1
