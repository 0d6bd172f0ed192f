import numpy as np
import pytest
from scipy import stats

import nngbench
from nngbench import noise
from nngbench._engine.trial import Trial
from support import dataset, oracle

DISTANCES = np.array([[0, 0.2, 0.7], [0.2, 0, 0.5], [0.7, 0.5, 0]])
MANY = 400_000


def samples(law, i=0, j=1, key=1, count=MANY):
    return oracle(DISTANCES, law, key=key).query(np.full(count, i), j)


@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (noise.Gaussian(0.3), stats.norm(0.2, 0.3)),
        (noise.Gaussian(0.1, scale=0.3), stats.norm(0.2, 0.3)),
        (noise.Gaussian(1, scale=2 * DISTANCES), stats.norm(0.2, 0.4)),
        (noise.StudentT(0.3, df=5), stats.t(5, 0.2, 0.3 * np.sqrt(3 / 5))),
        (noise.Sampler(1, lambda i, j, rng, size: rng.uniform(i, j, size)), stats.uniform()),
    ],
)
def test_continuous_laws_have_their_distribution(law, expected):
    drawn = samples(law)
    assert stats.kstest(drawn, expected.cdf).pvalue > 1e-3
    assert drawn.mean() == pytest.approx(expected.mean(), abs=4 * expected.std() / MANY**0.5)
    assert drawn.var() == pytest.approx(expected.var(), rel=0.02)


def test_normal_tails_and_wedges_are_right():
    sizes = np.abs(samples(noise.Gaussian(1), count=4_000_000) - 0.2)
    edges = np.array([*np.arange(0, 4.3, 0.1), np.inf])
    expected = np.diff(stats.halfnorm.cdf(edges)) * len(sizes)
    assert stats.chisquare(np.histogram(sizes, edges)[0], expected).pvalue > 1e-3


def test_coins_and_recorded_values_have_their_frequencies():
    assert stats.binomtest(int(samples(noise.Coin(), 0, 2).sum()), MANY, 0.7).pvalue > 1e-3
    recorded = noise.Recorded(1, np.array([9.0, 8, 8, 1, 2, 3]), np.array([0, 1, 3, 6]))
    values, counts = np.unique(samples(recorded, 2, 1), return_counts=True)
    assert values.tolist() == [1, 2, 3]
    assert stats.chisquare(counts).pvalue > 1e-3


def test_samples_are_independent_across_turns_pairs_and_keys():
    law = noise.Gaussian(1)
    first = samples(law)
    others = [np.roll(first, 1), np.roll(first, 2), samples(law, 0, 2), samples(law, key=2)]
    others += [np.roll(samples(law, 1, 2), 1), np.roll(samples(law, key=0), -1)]
    for other in others:
        for power in (1, 2):
            assert abs(np.corrcoef(first**power, other**power)[0, 1]) < 4 / MANY**0.5


def test_first_samples_of_many_pairs_are_independent_normals():
    first = oracle(np.zeros((600, 600)), noise.Gaussian(1)).query(*np.triu_indices(600, 1))
    assert stats.kstest(first, "norm").pvalue > 1e-3
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 4 / len(first) ** 0.5


@pytest.mark.parametrize(
    ("law", "chance"),
    [
        (noise.Gaussian(0.5), stats.norm.cdf(0.5 / (0.5 * 2**0.5))),
        (noise.Coin(), 0.8 * 0.7 + (0.8 * 0.3 + 0.2 * 0.7) / 2),
        (noise.Coin(lambda a, b, c: np.where(b < c, 0.9, 0.1)), 0.9),
    ],
)
def test_triplets_have_their_probability_either_way_round(law, chance):
    source, anchors = oracle(DISTANCES, law), np.zeros(100_000, int)
    assert source.triplet(anchors, 1, 2).mean() == pytest.approx(chance, abs=0.006)
    assert source.triplet(anchors, 2, 1).mean() == pytest.approx(1 - chance, abs=0.006)


def test_seed_and_trial_each_change_the_instance_the_order_and_the_noise():
    source = dataset("circle-clusters")
    trials = [Trial.of(source, *key) for key in [(1000, 0), (1000, 1), (1001, 0), (1000, 0)]]
    for aspect in (
        lambda t: t.instance.distances[0, 1],
        lambda t: (*t.order,),
        lambda t: t.noise_key,
    ):
        assert len({aspect(trial) for trial in trials}) == 3
    assert Trial.of(dataset("circle-clusters[shuffle=false]"), 0, 0).order.tolist() == [*range(100)]


@pytest.mark.parametrize(
    ("distances", "law", "message"),
    [
        (np.zeros((2, 3)), noise.Coin(), "n x n"),
        (np.zeros((1, 1)), noise.Coin(), "n >= 2"),
        (-DISTANCES, noise.Coin(), "not negative"),
        (DISTANCES * np.nan, noise.Coin(), "finite"),
        (np.triu(DISTANCES), noise.Coin(), "symmetric"),
        (DISTANCES * 2, noise.Coin(), "at most 1"),
        (DISTANCES, 0.1, "a law from nngbench.noise"),
        (DISTANCES, noise.Gaussian(-1), "sigma"),
        (DISTANCES, noise.Gaussian(1, np.ones((2, 2))), "scale"),
        (DISTANCES, noise.StudentT(1, 2), "df > 2"),
        (DISTANCES, noise.Recorded(1, np.ones(3), np.array([0, 1, 1, 3])), "each pair"),
        (DISTANCES, noise.Recorded(1, np.ones(3), np.array([0, 1, 2, 9])), "number of values"),
    ],
)
def test_an_instance_refuses_what_is_not_one(distances, law, message):
    with pytest.raises(nngbench.InputError, match=message):
        nngbench.Instance(distances, law)
