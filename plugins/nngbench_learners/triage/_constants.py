"""Every constant of triage's fixed-budget mode. The steps are those of docs/triage.md.

The first part was tuned: chosen by experiments on seeds 1000 to 1999, once for all datasets.
The weights of the overall noise are in `_samples.py`, because other learners share them.
"""

# ---- Tuned ----

# 1. Survey. With b queries an item there are at least 1.4 b^0.4 pivots.
PIVOT_FACTOR, PIVOT_POWER = 1.4, 0.4
PIVOT_SHARE = 0.45  # of the budget, at most
RANKS_PER_PIVOT = 2.0  # a search this many times longer than the list of pivots earns another
OUTLIERS = 0.03  # this share of the items, the farthest, do not become pivots
# Every pair is sampled once if the budget is 2.5 times their number, and twice from 20 times.
AMPLE_PASSES = 2.5, 20

# 2. Candidates.
CANDIDATES_PER_QUERY = 0.6  # in the shortlist, and 2 / r more if only r rounds are left
SPARE_NEIGHBOURS = 4  # an item's near ones are its k best and these

# 3. Noise and prior.
POOL_WEIGHT = 50.0  # in samples; so much do other pairs say of a pair's noise, if all are alike
ALIKE = 0.6  # below this likeness of the pairs' noises, some count as wild
WITNESSES = 100  # an item's nearest sampled pairs
TIERS = 8
BORROWING = 0.2  # the weight of the next tier's pairs in a tier's fit
DOUBT_FLOOR = 2.0  # in squared errors of a tier's sample means; the t-th tier has 1 / t of it
ITEM_WEIGHT = 8.0  # in pairs; an item starts as if so many had been as predicted
CONFLICT = 4.0  # in variances; a prior gives way to a mean that is farther from it

# 4. Allocation.
CLOSE_LEAD, CLEAR_LEAD = 0.5, 12.0  # the shape of urgency, in squared standard errors
RIVAL_CREDIT = 0.3  # the contests of one boundary pair overlap, so it gets a part of each
RECHECK = 0.01  # the wrong edges that wild noise may hide behind a leader with no samples
SETTLED_LEAD = 12.0  # in standard errors
CALM_SAMPLES = 16  # no leader is settled on fewer, unless there is no noise

# The schedule.
SHARE_OF_SPENT, SHARE_OF_REMAINING = 0.25, 0.15  # the size of a round, at most
LEAST_ROUND = 0.3  # in first stages
ROUND_GROWTH = 1.5  # after a share s of the rounds, s^1.5 of the budget is spent
REFIT_GROWTH = 1.6  # the prior is fitted anew when the queries have grown this much

# The embedding of triage-euclid.
FIRST_DIM, MOST_DIM = 2, 8
FIT_STEPS = 20
GOOD_FIT = 1.2  # stress for each degree of freedom
NEW_AXIS_WIDTH = 0.25  # in distances to a pivot
LEAST_EIGENVALUE = 0.05  # of an axis of the first layout
FIT_CAUTION = 1.4  # multiplies a fitted length's variance, as the other points are uncertain too

# ---- Not tuned: set by geometry, by floating-point arithmetic, or by time and memory ----

FEWEST_PIVOTS = 3  # two cannot tell a point from its mirror image
MOST_PIVOTS = 64  # every fit reads them all for every pair
NOISE_PROBES = 8  # pairs that the survey repeats
MOST_ROUNDS = 100  # about; none is smaller than this part of the budget, once that is spent
TINY = 1e-60  # keeps 0 / 0 away when there is no noise
LEAST_DOUBT = 1e-24
LEAST_SHARE_LEFT = 1e-3  # of a point's precision, when one of its pairs is left out
ROUNDING = 1e-9
CERTAIN = 1e18  # a weight that no count of samples can rival
