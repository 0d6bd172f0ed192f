"""A stable argsort of integers, several times faster than numpy's."""

import numpy as np


def sorted_with_order(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The keys, none negative, in order, and where each came from."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    # A plain sort is vectorised, so let each key carry its place in its low bits.
    packed = keys << bits | np.arange(len(keys))
    packed.sort()
    return packed >> bits, packed & (1 << bits) - 1
