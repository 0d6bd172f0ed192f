"""What the checks of learners and of datasets share."""

import contextlib
import pickle
import random
import sys
from collections.abc import Iterator

import numpy as np


class Fault(Exception):
    """A broken rule, in words that say how to keep it."""


@contextlib.contextmanager
def forbid_global_randomness() -> Iterator[None]:
    # One draw first, or code that reseeds would leave each state just as its last call did.
    random.random(), np.random.random()  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.rand(1)
    before = _global_states()
    yield
    for name, state in _global_states().items():
        if before.get(name, state) != state:
            raise Fault(f"it used the global generator of {name}; draw from the rng argument")


def _global_states() -> dict[str, bytes]:
    states = {"random": pickle.dumps(random.getstate())}
    states["numpy"] = pickle.dumps(np.random.get_state())  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        states["torch"] = torch.get_rng_state().numpy().tobytes()
    return states
