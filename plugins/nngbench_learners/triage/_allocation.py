"""Divide the queries of a round among the pairs.

At each of its two ends a pair is in a contest at the k-th place: with that item's k-th pair if it
is outside the best k, and with the next one if it is inside. A sample is worth the variance that
it removes, times the urgency of the pair's contests.
"""

import math

import numpy as np

from nngbench.compiled import helper, kernel
from nngbench_learners.triage._constants import (
    CALM_SAMPLES,
    CLEAR_LEAD,
    CLOSE_LEAD,
    RECHECK,
    RIVAL_CREDIT,
    SETTLED_LEAD,
    TINY,
)

_BISECTIONS = 12
_GRADE_SHIFT, _GRADES = 51, 4096  # the leading bits of a float64: two grades to a doubling


@kernel
def urgencies(pairs: np.ndarray, boundary: np.ndarray) -> np.ndarray:
    """For each pair, the wrong edges that the graph sheds for a unit of variance taken from it.

    `boundary` holds the rows of each item's k-th pair and of the next.
    """
    n = len(boundary)
    estimates, variances = np.empty((n, 2)), np.empty((n, 2))
    for item in range(n):
        for side in range(2):
            rival = pairs[boundary[item, side]]
            estimates[item, side], variances[item, side] = rival.estimate, rival.variance
    total, credits = np.zeros(len(pairs)), np.zeros((n, 2))
    for row, pair in enumerate(pairs):
        if pair.variance == 0:
            continue
        for item in (pair.i, pair.j):
            is_last = row == boundary[item, 0]
            side = int(is_last or pair.estimate < estimates[item, 1])
            lead = pair.estimate - estimates[item, side]
            variance = pair.variance + variances[item, side]
            if pair.count and lead**2 > SETTLED_LEAD**2 * variance:  # none is settled unseen
                continue
            share = urgency(lead, variance)
            total[row] += share
            if not is_last and row != boundary[item, 1]:
                credits[item, side] += RIVAL_CREDIT * share
    for item in range(n):
        for side in range(2):
            total[boundary[item, side]] += credits[item, side]
    return total


@helper
def urgency(lead: float, variance: float) -> float:
    """Highest at a tie. It falls as a power of the lead, so that no error of the model is final."""
    closeness = variance / (variance + lead * lead * (1 / CLEAR_LEAD) + TINY)
    return closeness * closeness * closeness / (variance + lead * lead * (1 / CLOSE_LEAD) + TINY)


@kernel
def recheck_leaders(
    pairs: np.ndarray, leaders: np.ndarray, wildness: float, weights: np.ndarray
) -> None:
    """Add to the leaders' weights: after m calm samples the next is wild about once in m + 1."""
    for row in leaders:
        pair = pairs[row]
        # While none has been seen, one wild pair may still hide among the leaders.
        suspicion = max(wildness, (pair.count < CALM_SAMPLES) / len(leaders))
        weights[row] += RECHECK * suspicion / ((pair.count + 1) * pair.variance + TINY)


@kernel
def allocate(pairs: np.ndarray, weights: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and counts of up to `size` samples that most reduce the weighted sum of variances.

    Every pair is sampled until one more sample is worth less than a common price.
    """
    worth = np.empty(len(pairs))  # of each pair's next sample
    for row, pair in enumerate(pairs):
        worth[row] = weights[row] * pair.variance**2 / (pair.variance + pair.noise + TINY)
    rows = _about_the_highest(worth, size)
    scales, held = np.empty(len(rows)), np.empty(len(rows))
    for place, row in enumerate(rows):
        scales[place] = math.sqrt(weights[row] * pairs[row].noise)
        held[place] = pairs[row].noise / pairs[row].variance
    worth = worth[rows]

    high = low = 2 * worth.max() if len(rows) else 1.0
    # Without noise a pair has one sample to give, so the demand may never reach the size.
    while _demand(worth, scales, held, low).sum() < size and low > TINY**4:
        high, low = low, low / 64
    for _ in range(_BISECTIONS):
        price = math.sqrt(low) * math.sqrt(high)
        if _demand(worth, scales, held, price).sum() > size:
            low = price
        else:
            high = price
    counts, more = _demand(worth, scales, held, high), _demand(worth, scales, held, low)
    spare = size - counts.sum()
    for place in range(len(rows)):
        added = min(more[place] - counts[place], spare)
        counts[place] += added
        spare -= added
    return rows[counts > 0], counts[counts > 0]


@helper
def _demand(worth: np.ndarray, scales: np.ndarray, held: np.ndarray, price: float) -> np.ndarray:
    """How many samples of each pair are worth the price.

    A belief worth h samples, each of variance s, loses s / (h + m - 1/2)^2 to the m-th new one.
    """
    counts, per_scale = np.empty(len(worth), np.int64), 1 / math.sqrt(price)
    for place in range(len(worth)):
        wanted = min(max(scales[place] * per_scale - held[place] + 0.5, 1.0), 2.0**40)
        counts[place] = int(wanted) * (worth[place] >= price)
    return counts


@helper
def _about_the_highest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the `count` highest positive values, and of a few more, without a sort."""
    grades, sizes = values.view(np.int64) >> _GRADE_SHIFT, np.zeros(_GRADES, np.int64)
    for grade in grades:
        sizes[max(grade, 0)] += 1
    cutoff = _GRADES
    while cutoff > 2 and count > 0:
        cutoff -= 1
        count -= sizes[cutoff]
    return np.flatnonzero(grades >= cutoff)
