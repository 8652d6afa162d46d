"""A task of Label Studio's full JSON export, as a plain record."""

from typing import Any

from ..core._errors import InputError, excerpt
from ..sources._documents import field, items_in
from ..sources._tables import TEXT_HEADINGS


def is_task(record: dict[str, Any]) -> bool:
    return isinstance(record.get("data"), dict) and ("annotations" in record or "completions" in record)


def annotations_of(task: dict[str, Any]) -> list[dict[str, Any]]:
    given = items_in(task, "annotations" if "annotations" in task else "completions")
    return [item for item in given if isinstance(item, dict) and not item.get("was_cancelled")]


def flat_task(task: dict[str, Any], text_key: str | None) -> dict[str, Any]:
    """The annotation that is marked as the truth, or else the last. What else there is stays, to be accounted for."""
    *others, chosen = sorted(annotations_of(task), key=lambda item: bool(item.get("ground_truth"))) or [{}]
    record = {key: value for key, value in task.items() if key not in ("data", "annotations", "completions")}
    record |= task["data"] | {"other_annotations": others, "spans": []}
    texts = [value for value in task["data"].values() if isinstance(value, str)]
    if not (text_key or task["data"].keys() & TEXT_HEADINGS):
        if len(texts) != 1:
            raise InputError(f"the task's data has the keys {excerpt(list(task['data']))}", "choose with --text-column")
        record = {key: value for key, value in record.items() if value != texts[0]} | {"text": texts[0]}
    choices: list[Any] = []
    for result in items_in(chosen, "result"):
        value = field(result, "value", dict, required=False) or {}
        if "labels" in value:
            record["spans"].append(value)
        elif "choices" in value and "start" not in value:
            choices += field(value, "choices", list)
        else:
            record[f"{result.get('type')}_annotations"] = result
    return record | {"intent": choices} if choices else record
