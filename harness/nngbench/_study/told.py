"""Check the ids and answers that come back to a study, perhaps through a spreadsheet."""

from typing import Any

import numpy as np

from nngbench._base.errors import InputError
from nngbench._study.answers import as_numbers


def check_told(ids: Any, answers: Any) -> tuple[np.ndarray, np.ndarray]:
    """Distinct whole ids, and a finite answer for each, in the order of the ids."""
    numbers, values = np.atleast_1d(as_numbers(ids), as_numbers(answers))
    if numbers.ndim > 1 or numbers.shape != values.shape:
        raise refusal(
            f"the ids have shape {numbers.shape} and the answers {values.shape}; "
            "give two lists, with one answer for each id"
        )
    odd = ~(np.abs(numbers) < 2**53) | (numbers != np.round(numbers))
    if odd.any() or (len(odd) and np.asarray(ids).dtype == bool):
        first = np.atleast_1d(np.asarray(ids, object))[odd.argmax()]
        raise refusal(f"{first!r} is no id; give whole numbers from the column 'id' of ask()")
    numbers = numbers.astype(np.int64)
    if _may_be_misaligned(ids, numbers, answers):
        raise refusal(
            "the answers are a Series whose index is in another order than the ids; reindex it to "
            "pair them by index, or give answers.to_numpy() to pair them by position"
        )
    order = np.argsort(numbers)
    numbers, values = numbers[order], values[order]
    if (twice := numbers[1:] == numbers[:-1]).any():
        raise refusal(f"{listed(numbers[1:][twice])}: given twice; give one answer for each id")
    if (bad := np.isnan(values)).any():
        raise refusal(
            f"{listed(numbers[bad])}: the answer is not a finite number; "
            "leave out the questions that have no answer yet"
        )
    return numbers, values


def refusal(reason: str) -> InputError:
    return InputError(f"{reason}. Nothing was stored")


def listed(ids: np.ndarray) -> str:
    return f"id {ids[0]}" + (f" and {len(ids) - 1:,} more" if len(ids) > 1 else "")


def _may_be_misaligned(ids: Any, numbers: np.ndarray, answers: Any) -> bool:
    """Whether pairing by index, as pandas would, is possible and differs from by position."""
    import pandas as pd

    if not isinstance(answers, pd.Series):
        return False
    keys = [pd.Index(numbers), *([ids.index] if isinstance(ids, pd.Series) else [])]
    if any(key.equals(answers.index) for key in keys):
        return False
    return any(key.isin(answers.index).all() for key in keys)
