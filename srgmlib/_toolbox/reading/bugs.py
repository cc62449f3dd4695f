"""Which rows of a tracker's export are faults: bugs, reported once, and not dismissed."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from srgmlib._base.errors import DataError, option
from srgmlib._base.types import Array
from srgmlib._toolbox.reading import columns
from srgmlib._toolbox.reading.kept import items_of, matching
from srgmlib._toolbox.reading.options import Options
from srgmlib._toolbox.reading.table import Table, as_text
from srgmlib._toolbox.reading.vocabulary import known, phrase, words

_DENIALS = {"not", "no", "non", "bounty", "bash"}
#: What may stand around a verdict, as in "3. Duplicate", "closed as invalid" or "Duplicate issue".
_AROUND = re.compile(
    r"^((\d+|[a-z]|resolution|resolved|status|state|closed|as|reason) )+| (issue|bug|ticket)$"
)
_PULL = re.compile(r"/(pulls?|merge_requests)/\d+/?$")
_UNMARKED = {"", "false", "no", "0", "none", "null", "nan", "na", "n/a", "-", "{}"}


def keep_faults(table: Table, created: int, options: Options) -> None:
    """Leave out other kinds of work, reports that were no fault, and repeats."""
    filtered = {i for name in options.where for i in table.all_named(name)}
    # Jira's shortest heading for the issue types is "T", which only its values can tell.
    for i in table.having(None, "some", "axis") if not table.having("type") else []:
        values = {phrase(as_text(cell)) for cell in table.sample(i, 200)}
        if 1 < len(values) <= 15 and values & known("bug", "maybe_bug"):
            if values & known("other_work") or i in filtered:
                table.roles[i] = "type"
    types, labels = table.having("type"), table.having("labels")
    asked_for = {phrase(value) for values in options.where.values() for value in values}
    for column in [i for i in table.having("no_fault_if", "address") if i not in filtered]:
        _dismiss(table, column, asked_for)
    if options.types and options.types != ("*",):
        if not types + labels:
            raise DataError(
                "No column is recognised as issue types or labels. Name it and the values to keep "
                f"with {option('where', 'COLUMN=VALUE')}."
            )
        table.used |= dict.fromkeys(types + labels, "chooses the bugs")
        wanted = matching(table, types + labels, options.types, "the type or label")
        table.leave_out(~wanted, "not of the types asked for")
    elif not options.types and not filtered & set(types):
        _keep_bugs(table, types, labels)
    for column in [i for i in table.having("outcome") if i not in filtered] + labels:
        _dismiss(table, column, asked_for)
    _drop_repeats(table, created)


def _phrases(table: Table, column: int) -> Array:
    return columns.each(table, column, lambda cell: phrase(as_text(cell)), object)


def _says(text: str, names: frozenset[str]) -> bool:
    """Say whether a type or a label has one of the names in it, as "kind/bug" has."""
    found = set(words(text))
    return bool(found & names and not found & _DENIALS)


def _is_bug_label(cell: object) -> bool:
    return any(_says(item, known("bug")) for item in items_of(cell)[1:])


def _bug_types(types: set[str]) -> list[str]:
    """Return those of an export's types that are bugs."""
    # Beside GitLab's "Issue", labels mark the bugs; beside "Layout", "Runtime error" is one sort.
    sorts_work = types & known("bug", "maybe_bug", "other_work") and not types & known("no_type")
    names = known("bug", "maybe_bug") if sorts_work else known("bug")
    return [name for name in types if _says(name, names)]


def _keep_bugs(table: Table, types: list[int], labels: list[int]) -> None:
    """Keep the rows whose type is a bug, and those with no type whose label is."""
    kinds = written = np.full(len(table), "", object)
    for column in [i for i in types if _sorts_work(table, i)][:1]:
        kinds, table.used[column] = _phrases(table, column), "chooses the bugs"
        written = columns.each(table, column, as_text, object)
    untyped = pd.Series(kinds).isin(["", *known("no_type")]).to_numpy()
    bugs = pd.Series(kinds).isin(_bug_types(set(kinds))).to_numpy()
    by_label = untyped | (~bugs & pd.Series(kinds).isin(known("maybe_bug")).to_numpy())
    for column in labels if by_label.any() else []:
        bugs = bugs | (by_label & columns.each(table, column, _is_bug_label))
        table.used[column] = "chooses the bugs"
    if not bugs.any():
        _doubt_no_bugs(table, set(written[~untyped]), labels)
        return
    others, unsorted = ~bugs & ~untyped, ~bugs & untyped
    if unsorted.sum() > bugs.sum():
        _doubt_unsorted(table, labels)
    listed = ", ".join(map(repr, sorted({name.lower() for name in written[others]})[:12]))
    setting = option("types", "Bug,Task")
    note = f"Left out # row(s) of type {listed}. To choose the types, give {setting}."
    table.leave_out(others, "not a bug by its type", note)
    why = "no type or label that says bug" if labels else "no type"
    table.leave_out(unsorted[~others], why, f"Left out # row(s) with {why}.")


def _commonest(table: Table, labels: list[int]) -> list[str]:
    cells = (cell for column in labels for cell in table.sample(column, 2000))
    tally = Counter(item for cell in cells for item in items_of(cell)[1:] if item)
    return [label for label, _ in tally.most_common()]


def _doubt_no_bugs(table: Table, types: set[str], labels: list[int]) -> None:
    """Doubt an export that could say which rows are bugs, and says it of none."""
    listing = any(_says(table.headings[i], known("bug")) for i in table.having("key", "counts"))
    if (types or labels) and (set(map(phrase, types)) & known("other_work") or not listing):
        seen = ",".join((sorted(types) or _commonest(table, labels))[:3])
        table.warnings.append(
            "No row is a bug by its type or label, so every kind of work was counted. "
            f"Choose what counts with {option('types', seen)}; a * keeps all."
        )


def _doubt_unsorted(table: Table, labels: list[int]) -> None:
    """Doubt leaving out most rows, unless the labels show that the team sorts its work by them."""
    work = [name.split() for name in known("other_work")]
    if not any(
        set(name) <= set(words(seen)) for seen in _commonest(table, labels) for name in work
    ):
        table.warnings.append(
            "Most rows have no type or label that says what they are, and were left out. To count "
            f"every row, give {option('types', '*')}; to count only the bugs, "
            f"{option('types', '*bug*')}."
        )


def _sorts_work(table: Table, column: int) -> bool:
    """Say whether a column parts bugs from other work; a bare "Type" may sort bugs into kinds."""
    plainly = (
        len(words(table.headings[column])) > 1 and phrase(table.headings[column]) != "bug type"
    )
    return plainly or bool(set(_phrases(table, column)) & known("bug", "other_work", "no_type"))


def _dismiss(table: Table, column: int, asked_for: set[str]) -> None:
    """Leave out the rows that a column says are no fault. Won't Fix is still a fault."""
    heading, role = table.headings[column], table.roles[column]
    # "enhancement" dismisses a report as its severity, but a bug may carry it as a label.
    verdicts = known("no_fault") - asked_for - (known("other_work") if role == "labels" else set())

    def reason(cell: object) -> str:
        if role == "address":
            return "a pull request" * bool(_PULL.search(as_text(cell)))
        if role == "no_fault_if":  # a heading such as "Duplicate of"
            return "marked" * (as_text(cell).lower() not in _UNMARKED)
        tails = (item.rpartition(":")[2].rpartition("/")[2].strip() for item in items_of(cell))
        return next((t for t in tails if {phrase(t), _AROUND.sub("", phrase(t))} & verdicts), "")

    found = columns.each(table, column, reason, object)
    if reasons := sorted(set(found) - {""}):
        table.used.setdefault(column, "leaves out non-faults")
        keep = option("where", f"{heading}=*" + f",{reasons[0]}" * (role == "labels"))
        why = f"{', '.join(reasons)} under {heading!r}"
        note = f"Left out # duplicate(s) or non-fault(s): {why}. To keep them, give {keep}."
        table.leave_out(found != "", why, note)
    if not len(table):
        raise DataError(f"No fault is left. {' '.join(table.notes[-2:])}")


def _drop_repeats(table: Table, created: int) -> None:
    """Count a bug once where joined pages of an export overlap."""
    if keys := table.having("key", "index"):
        table.used.setdefault(keys[0], "identifier")
        first = columns.codes(table, keys[0])
        if pd.Index(first[first >= 0]).has_duplicates:
            rows = pd.DataFrame({i: columns.codes(table, i) for i in (*keys, created)})
            repeats = rows.duplicated(keep="last").to_numpy() & (first >= 0)
            table.leave_out(repeats, "a repeat of another row", "Left out # repeat(s) of a bug.")
