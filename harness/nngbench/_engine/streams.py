"""Make a dataset's own sampler a pure function of pair and turn."""

import numpy as np

from nngbench import noise

_FIRST_BLOCK, _LARGEST_BLOCK = 16, 512


class SamplerStreams:
    """Draws each pair's samples in fixed blocks, each block from a generator of its own."""

    def __init__(self, law: noise.Sampler, key: int) -> None:
        self._draw, self._key = law.draw, key
        self._blocks: dict[tuple[int, int], tuple[int, np.ndarray]] = {}

    def __call__(self, i: int, j: int, turn: int) -> float:
        start, block = self._blocks.get((i, j), (0, np.empty(0)))
        while turn >= start + len(block):
            start += len(block)
            block = self._block(i, j, start)
            self._blocks[i, j] = start, block
        return block[turn - start]

    def _block(self, i: int, j: int, start: int) -> np.ndarray:
        size = min(max(start, _FIRST_BLOCK), _LARGEST_BLOCK)
        rng = np.random.Generator(np.random.Philox(key=self._key, counter=[0, start, i, j]))
        block = np.asarray(self._draw(i, j, rng, size), np.float64)
        if block.shape != (size,) or not np.isfinite(block).all():
            raise ValueError("a Sampler's draw(i, j, rng, size) must return `size` finite numbers")
        return block
