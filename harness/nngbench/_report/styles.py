"""One look for each learner, in every plot.

The colours are from the colour-blind safe sets of Okabe and Ito and of Paul Tol. No set keeps a
dozen lines apart, so markers and dashes differ too.
"""

import zlib
from collections.abc import Iterable
from typing import NamedTuple


class Style(NamedTuple):
    color: str
    marker: str = "o"
    dashes: tuple[float, ...] = ()


_FAMILIAR = {
    "anntri": Style("#0072B2", "o"),
    "anneasy": Style("#56B4E9", "s", (4, 1.5)),
    "ann": Style("#009E73", "^"),
    "random": Style("#000000", "D"),
    "triangulation": Style("#999933", "v", (1.5, 1.5)),
    "ste": Style("#CC79A7", "P"),
    "halving": Style("#332288", "<", (4, 1.5)),
    "lucb": Style("#44AA99", ">", (1.5, 1.5)),
    "mds": Style("#882255", "X", (4, 1.5)),
    "triage": Style("#D55E00", "*"),
    "triage-euclid": Style("#E69F00", "p"),
}
_SPARE_COLORS = ("#EE3377", "#777777", "#117733", "#AA4499", "#CC6677", "#663333")
_SPARE_MARKERS = "hdosv"


def styles_for(learners: Iterable[str]) -> dict[str, Style]:
    """A learner's style follows from its spec, so it mostly carries over between suites."""
    styles = {}
    taken: set[tuple[int, int]] = set()
    for spec in sorted(learners):
        if spec in _FAMILIAR:
            styles[spec] = _FAMILIAR[spec]
            continue
        slot = zlib.crc32(spec.encode()) % len(_SPARE_COLORS)
        lap = len(taken) // len(_SPARE_COLORS)
        while (lap, slot) in taken:
            slot = (slot + 1) % len(_SPARE_COLORS)
        taken.add((lap, slot))
        marker = _SPARE_MARKERS[(slot + lap) % len(_SPARE_MARKERS)]
        styles[spec] = Style(_SPARE_COLORS[slot], marker, (6, 1.5, 1.5, 1.5))
    return styles
