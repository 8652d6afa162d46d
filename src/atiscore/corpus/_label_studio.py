"""Label Studio's tasks: whole, as in its JSON export, or flat, as in JSON-MIN and CSV.

Their keys are the names that the user gave to the controls, so an annotation is known by its shape.
"""

from collections.abc import Collection
from typing import Any

from ..core._errors import InputError, StrPath, excerpt, warn
from ..sources._account import listed, note, note_ignored
from ..sources._documents import field, items_in, strings_in
from ..sources._tables import TEXT_HEADINGS, plain_heading
from ._labels import INTENT_KEYS, is_intent, label_of

BOOKKEEPING = frozenset(("id", "annotator", "annotation_id", "lead_time", "created_at", "updated_at", "agreement"))
Answers = dict[str, str | None]  # for each question or field of a task, the label that it has
_MOST_UNREPEATED = 20  # more answers than this, of which no two are alike, are free text


def is_task(record: dict[str, Any]) -> bool:
    return isinstance(record.get("data"), dict) and ("annotations" in record or "completions" in record)


def is_flat_task(keys: Collection[str]) -> bool:
    return "annotation_id" in keys and "annotator" in keys


def _annotations(task: dict[str, Any]) -> list[dict[str, Any]]:
    given = items_in(task, "annotations" if "annotations" in task else "completions")
    return [item for item in given if isinstance(item, dict) and not (item.get("was_cancelled") or item.get("skipped"))]


def is_unannotated(record: dict[str, Any]) -> bool:
    """Whether it is a task that was skipped or never opened. It does not say that its text has no slots."""
    if is_task(record):
        return not _annotations(record)
    return is_flat_task(record) and all(record.get(key) in (None, "") for key in ("annotation_id", "annotator"))


def _is_regions(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) and "labels" in v for v in value)


def _is_label(key: str, value: Any) -> bool:
    """A list under any other name may be words or tags."""
    return isinstance(value, str | int | float) or (plain_heading(key) in INTENT_KEYS and is_intent(value))


def _choices(value: Any) -> list[str] | None:
    """What was chosen for the whole text, if that is what `value` says. A path in a taxonomy is one choice."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if not isinstance(value, dict) or "start" in value:
        return None
    for key in ("choices", "taxonomy"):
        if key in value:
            paths = (path if isinstance(path, list) else [path] for path in items_in(value, key))
            return ["/".join(strings_in({key: path}, key)) for path in paths]
    return None


class Tasks:
    """Makes plain records of one input's tasks, and in the end chooses the one question that is their intent."""

    def __init__(self, text_key: str | None, intent_key: str | None) -> None:
        self._text_key, self._intent_key = text_key, intent_key
        self._questions: dict[str, None] = {}  # the keys that are known to be controls
        self._doubtful: dict[str, None] = {}  # those that may be controls or imported data
        self._has_regions = False

    def split(self, task: dict[str, Any]) -> tuple[dict[str, Any], Answers]:
        """The text, the spans and all that is to be accounted for; and what may be the intent."""
        record, answers = self._whole(task) if is_task(task) else self._flat(task)
        self._has_regions |= bool(record.get("spans") or record.get("slots"))
        return record, answers

    def _find_text(self, fields: dict[str, Any], data_keys: Collection[str]) -> str:
        """Without a usual name, the text is the only string among the imported data."""
        texts = {plain_heading(key): key for key, value in fields.items() if isinstance(value, str)}
        for key in [self._text_key] if self._text_key else TEXT_HEADINGS:
            if key in texts:
                return texts[key]
        imported = [key for key in texts.values() if key in data_keys]
        if len(imported) != 1 or self._text_key:
            cause = f"the task's data has the keys {excerpt(list(fields))}"
            raise InputError(cause, "choose the text's with --text-column")
        return imported[0]

    def _whole(self, task: dict[str, Any]) -> tuple[dict[str, Any], Answers]:
        """Of the annotation that is marked as the truth, or else the last."""
        *others, chosen = sorted(_annotations(task), key=lambda item: bool(item.get("ground_truth"))) or [{}]
        text_key = self._find_text(task["data"], task["data"])
        record = {key: value for key, value in task.items() if key not in ("data", "annotations", "completions")}
        record |= {self._text_key or "text": task["data"][text_key], "other_annotations": others, "spans": []}
        answers: Answers = {}
        for result in items_in(chosen, "result"):
            value = field(result, "value", dict, required=False) or {}
            if "labels" in value:
                record["spans"].append(value)
            elif (choices := _choices(value)) is not None:
                question = field(result, "from_name", str, required=False) or "choices"
                answers[question] = label_of([answers.get(question), *choices])
                self._questions[question] = None
            else:
                record[f"{result.get('type')}_annotations"] = result
        for key, value in task["data"].items():
            if key != text_key and _is_label(key, value):
                answers[f"data.{key}" if key in self._questions else key] = label_of(value)
            elif key != text_key:
                record[f"data.{key}"] = value
        return record, answers

    def _flat(self, task: dict[str, Any]) -> tuple[dict[str, Any], Answers]:
        """JSON-MIN has the imported data before `id` and the controls after it. CSV has its columns sorted."""
        fields = {key: value for key, value in task.items() if key not in BOOKKEEPING and value is not None}
        keys = list(task)
        text_key = self._find_text(fields, keys[: keys.index("id")] if "id" in task and keys[0] in fields else ())
        record = {key: task[key] for key in task if key in BOOKKEEPING} | {self._text_key or "text": task[text_key]}
        is_ordered = "id" in task and keys.index(text_key) < keys.index("id") < keys.index("annotator")
        controls = keys[keys.index("id") : keys.index("annotator")] if is_ordered else []
        regions: list[Any] = []
        answers: Answers = {}
        for key, value in fields.items():
            if key == text_key:
                continue
            choices = _choices(value)
            if _is_regions(value):
                regions += value
            elif choices is not None or _is_label(key, value):
                answers[key] = label_of(value if choices is None else choices)
                if choices is not None or key in controls:
                    self._questions[key] = None
                elif not is_ordered:
                    self._doubtful[key] = None
            else:
                record[key] = value
        return record | {"slots": regions} if regions else record, answers

    def _intent_question(self, labels: dict[str, list[str]]) -> str | None:
        def is_closed(key: str) -> bool:
            return key in labels and not _MOST_UNREPEATED < len(labels[key]) == len(set(labels[key]))

        def named(names: Collection[str], keys: Collection[str]) -> str | None:
            return next((key for name in names for key in keys if plain_heading(key) == name), None)

        if self._intent_key:
            return named([self._intent_key], labels)
        questions = list(filter(is_closed, self._questions))
        if usual := named(INTENT_KEYS, [*self._questions, *self._doubtful]):
            return usual
        if questions:
            return questions[0]
        # Something was annotated. If it was not the regions, it was the only other column.
        doubtful = list(filter(is_closed, self._doubtful))
        return doubtful[0] if len(doubtful) == 1 and not self._has_regions else named(INTENT_KEYS, labels)

    def account(self, answers: Collection[Answers], name: StrPath, kind: str) -> tuple[str | None, list[str]]:
        """The key of the intents, and those that are left. Separate questions never merge."""
        labels: dict[str, list[str]] = {}
        for own in answers:
            for key, label in own.items():
                if label is not None:
                    labels.setdefault(key, []).append(label)
        chosen = self._intent_question(labels)
        left = [key for key in labels if key != chosen]
        if chosen:
            note(name, f"Took the intents from {listed(kind, [chosen])}")
        note_ignored(name, kind, left)
        rivals = [key for key in left if key in self._questions or key in self._doubtful]
        if rivals and not self._intent_key and (chosen or self._has_regions):
            taken = f"the intent is the answer to {chosen}" if chosen else "no intent is read"
            warn(f"{name}: {taken}, and nothing is taken from {listed(kind, rivals)}; choose with --intent-column")
        return chosen, left
