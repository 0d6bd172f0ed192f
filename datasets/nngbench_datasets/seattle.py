"""Round-trip times between the hosts of the Seattle testbed."""

import hashlib
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import ClassVar

import numpy as np

import nngbench
from nngbench_datasets._recorded import pair_numbers, recorded_instance
from nngbench_datasets._stored import StoredDataset
from nngbench_datasets._synthetic import Sigma

_COMMIT = "a5845579654bf3b7f191d2697c0de24ec485b8e9"
_SNAPSHOT = re.compile(r"(?:.*/)?Seattle/SeattleData_(\d+)")
_LONGEST_TIME = 1.0


def _snapshots(path: Path) -> Iterator[bytes]:
    with zipfile.ZipFile(path) as archive:
        matches = filter(None, map(_SNAPSHOT.fullmatch, archive.namelist()))
        for match in sorted(matches, key=lambda match: int(match[1])):
            yield archive.read(match[0])


def _digest(path: Path) -> str:
    """Of the snapshots alone: the bytes of a GitHub archive are not stable."""
    hashes = (hashlib.sha256(snapshot).digest() for snapshot in _snapshots(path))
    return hashlib.sha256(b"".join(hashes)).hexdigest()


class Seattle(StoredDataset):
    """Round-trip times between 99 hosts, clipped at 1 second; far from a metric."""

    name = "seattle"
    source: ClassVar[nngbench.DataFile] = nngbench.DataFile(
        f"NetLatency-Data-{_COMMIT}.zip",
        f"https://github.com/uofa-rzhu3/NetLatency-Data/archive/{_COMMIT}.zip",
        "083b89d7e88f27040ab20cbfad735e1e0d738d78621b1fb0c6d5c2a22e2ef9a4",
        digest=_digest,
    )

    sigma: Sigma | None = None

    def read(self) -> nngbench.Instance:
        times = np.array(
            [np.loadtxt(text.splitlines()) for text in _snapshots(self.source.fetch())]
        )
        n = times.shape[1]
        is_measured = (times > 0) & ~np.eye(n, dtype=bool)
        _, i, j = np.nonzero(is_measured)
        facts = {
            "Read as": f"{len(times)} snapshots, both directions, without the zeros, clipped at 1",
            "Credit": "Zhu, Liu, Niu, Li and Zhao, IEEE/ACM Transactions on Networking 25, 2017",
        }
        values = times[is_measured].clip(max=_LONGEST_TIME)
        return recorded_instance(n, pair_numbers(n, i, j), values, self.sigma, facts=facts)
