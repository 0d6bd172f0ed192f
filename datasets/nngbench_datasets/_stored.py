"""Datasets that are read from files, and so are the same in every trial."""

import numpy as np

import nngbench


class StoredDataset(nngbench.Dataset):
    _instance: nngbench.Instance | None = None

    def read(self) -> nngbench.Instance:
        raise NotImplementedError

    def load(self) -> None:
        self._instance = self.read()

    def make(self, rng: np.random.Generator) -> nngbench.Instance:
        if self._instance is None:
            self._instance = self.read()
        return self._instance
