import numpy as np

import nngbench
from nngbench._engine.lower_bound import lower_bound
from nngbench.noise import Gaussian


def test_exact_items_lower_the_bound_as_pairs_without_noise_do():
    spots = 2.0 ** np.arange(5)
    distances, scale = np.abs(spots[:, None] - spots), np.ones((5, 5))
    scale[:3, :3] = 0
    exact, scaled, noisy = (
        lower_bound(nngbench.Instance(distances, law), 0.1)
        for law in (Gaussian(1, exact=3), Gaussian(1, scale), Gaussian(1))
    )
    assert exact == scaled < noisy
