"""A response column, as signed votes: positive for the first of the two candidates."""

import numpy as np

from nngbench_datasets._files.cells import Cells
from nngbench_datasets._files.words import is_gap, name_of, number_of, quoted, whole_number

_MOST_VOTES_IN_A_ROW = 10**8
_TRUTH = {"true": 1, "false": -1, "yes": 1, "no": -1, "t": 1, "f": -1, "wahr": 1, "falsch": -1}
SIDES = {"left": 1, "right": -1}


def names_winners(cells: Cells, roles: dict[str, int]) -> bool:
    """Whether the response holds the winning item, as opposed to a verdict or a count."""
    sample = cells.keep(np.arange(len(cells)) < 1000)
    columns = (sample.text(roles[role]).tolist() for role in ("left", "right", "response"))
    rows = [[_spelled(word) for word in row] for row in zip(*columns, strict=True)]
    answered = [row for row in rows if not is_gap(row[2])]
    hits = sum(answer in (first, second) for first, second, answer in answered)
    is_verdict = {row[2] for row in answered} <= {"-1", "0", "1"}
    return hits == len(answered) > 0 or (hits > 0.9 * len(answered) and not is_verdict)


def signed_votes(cells: Cells, position: int, form: str | None) -> tuple[np.ndarray, str]:
    """Each row's votes (NaN for a cell that cannot be read), and the reading that was used."""
    column = cells.text(position)
    words = [word.lower() for word in column.words]
    counts = {count for word in words if (count := number_of(word)) is not None}
    is_named = name_of(cells.heading(position)) in ("count", "counts", "votes")
    if form not in ("boolean", "counts"):
        if not counts:
            form = "boolean"
        elif is_named or min(counts) < 0 or counts == {1}:
            form = "counts"
        elif counts <= {0, 1}:
            raise cells.error(
                int(column.where(lambda word: number_of(word) == 0).argmax()),
                position,
                "0 has two readings. Set format=boolean if it means that the third item is "
                "nearer, or format=counts if it means undecided",
            )
        else:
            row = int(column.where(lambda word: number_of(word) not in (None, 0, 1)).argmax())
            raise cells.error(
                row,
                position,
                f"{quoted(column.word(row))} is neither true, false nor one of the row's items. "
                "Set format=counts if it counts votes, or leave the column out with columns=",
            )
    read = _verdict if form == "boolean" else _count
    votes = np.array([0 if is_gap(word) else read(word) for word in words], float)
    return votes[column.codes], "true or false" if form == "boolean" else "signed counts"


def _spelled(word: str) -> str:
    number = whole_number(word)
    return word if number is None else str(number)


def _verdict(word: str) -> float:
    return (_TRUTH | SIDES | {"1": 1, "0": -1}).get(_spelled(word), np.nan)


def _count(word: str) -> float:
    count = whole_number(word.removeprefix("+"))
    return np.nan if count is None or abs(count) > _MOST_VOTES_IN_A_ROW else count
