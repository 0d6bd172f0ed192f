"""Draw handwritten digits with UMAP, from noisy distances of a small share of their pairs.

It needs umap-learn, which takes a minute to compile. It writes digits.png, and the journal
digits.sqlite, from which a second run takes all its answers.
"""

import matplotlib.pyplot as plt
import numpy as np
import umap
from sklearn.datasets import load_digits

import nngbench

images, digits = load_digits(return_X_y=True)
n, rng = len(images), np.random.default_rng(0)


def distance(i: np.ndarray, j: np.ndarray) -> np.ndarray:
    """Stands for your slow function. The noise is simulated."""
    return np.linalg.norm(images[i] - images[j], axis=1) + rng.normal(size=len(i))


result = nngbench.learn(
    distance,
    n,
    "triage",
    budget=100 * n,
    sigma=1.0,
    k=15,
    rounds=20,
    batch=True,
    journal="digits.sqlite",
)
reducer = umap.UMAP(n_neighbors=16, precomputed_knn=result.to_umap(), init="random")
places = reducer.fit_transform(np.zeros((n, 1)))

plt.scatter(*places.T, c=digits, cmap="tab10", s=6, vmin=-0.5, vmax=9.5)
plt.colorbar(label="digit", ticks=range(10))
plt.title(f"{n:,} digits from {result.queries:,} noisy distances")
plt.savefig("digits.png", dpi=120)
print("wrote digits.png")
