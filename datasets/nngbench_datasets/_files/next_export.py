"""The JSON export of the NEXT crowdsourcing system, as one flat record a response."""

from typing import Any

import nngbench


def next_records(name: str, participants: Any) -> list[dict[str, Any]]:
    if not isinstance(participants, dict):
        raise nngbench.InputError(f"{name}: participant_responses must map people to responses")
    records: list[dict[str, Any]] = []
    for person, responses in participants.items():
        for number, response in enumerate(responses, 1):
            try:
                records.append(_record(response))
            except (KeyError, TypeError, ValueError, AttributeError):
                raise nngbench.InputError(
                    f"{name}, participant {person}, row {number}: expected target_indices labelled "
                    "center, left and right, or q as winner, loser, center"
                ) from None
    return records


def _record(response: dict[str, Any]) -> dict[str, Any]:
    winner = response.get("index_winner")
    if winner is None:
        winner = _item(response.get("target_winner"))
    if "target_indices" not in response:
        near, far, center = response["q"]
        return {"center": center, "left": near, "right": far, "winner": near}
    shown = {
        target["label"].strip().lower(): _item(target) for target in response["target_indices"]
    }
    if winner is None and response.get("q"):
        winner = response["q"][0]
    return {role: shown[role] for role in ("center", "left", "right")} | {"winner": winner}


def _item(target: Any) -> Any:
    if not isinstance(target, dict):
        return target
    return target["index"] if "index" in target else target["target_id"]
