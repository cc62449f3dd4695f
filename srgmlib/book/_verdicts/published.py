"""A chapter's `published.csv`: what its paper prints, and the rule for each number."""

import re
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from srgmlib._base import paths
from srgmlib._base.errors import InputError, one_of
from srgmlib.book._stored import VERDICTS_KEY, rows_in, stored_in
from srgmlib.book._verdicts.printed import as_number
from srgmlib.book._verdicts.rules import NO_RULE, ClaimRule, ExactRule, Rule, RunsRule, rule_named
from srgmlib.book._verdicts.scoreboard import REPEAT
from srgmlib.book._verdicts.spreadsheet import read_rows

_NEEDED = ("table", "item", "published", "rule")
_OPTIONAL = ("expected", "note", "case", "optimizer", "column", "statistic", "claim", "kind")
KINDS = ("fits", "counts", "times")
#: Unless a number's `kind` is given, these words in its name decide it. Any other is of a fit.
_WORDS_OF_KINDS = {
    "counts": r"cycle|iteration|generation|evaluation|handover|phase|saving|count",
    "times": r"seconds|minutes|hours|(?<![a-z])(time|ms)(?![a-z])",
}


@dataclass(frozen=True)
class Entry:
    """One row of the file. A row that the paper does not have needs only its table and item."""

    table: str
    item: str
    published: str = ""
    rule: Rule = NO_RULE
    case: str = ""
    optimizer: str = ""
    column: str = ""
    #: How our runs are summed up beside the number. By default, as its rule does.
    statistic: Rule = NO_RULE
    #: One of KINDS; or nothing, if it is no number.
    kind: str = ""
    #: The whole row as text, by column.
    typed: dict[str, str] = field(default_factory=dict)

    def as_text(self) -> dict[str, str]:
        """Return the value of every column."""
        own = {
            name: getattr(self, name) for name in ("table", "item", "case", "optimizer", "column")
        }
        return dict.fromkeys((*_NEEDED, *_OPTIONAL), "") | own | self.typed


def read_published(path: Path) -> dict[tuple[str, str], Entry]:
    """Return the rows by table and item; none if there is no such file."""
    if not path.exists():
        return {}
    rows, separator = read_rows(path, _NEEDED)
    entries: dict[tuple[str, str], Entry] = {}
    lines: dict[tuple[str, str], int] = {}
    for line, typed in rows.items():
        try:
            entry = entry_of(typed, may_have_decimal_comma=separator != ",")
        except InputError as error:
            raise InputError(f"Line {line} of {path.name}: {error}") from None
        if (first := lines.setdefault((entry.table, entry.item), line)) != line:
            raise InputError(
                f"Lines {first} and {line} of {path.name} are both {entry.table}, {entry.item}. "
                "Delete one, or give it an item of its own."
            )
        entries[entry.table, entry.item] = entry
    return entries


@cache
def published_in_book() -> dict[str, list[Entry]]:
    """Return the rows of each of the book's chapters."""
    files = sorted(paths.BOOK.glob("*/published.csv"))
    return {file.parent.name: list(read_published(file).values()) for file in files}


def entry_of(typed: dict[str, str], may_have_decimal_comma: bool = False) -> Entry:
    """Parse one row, or say what is wrong with it."""
    text = dict.fromkeys((*_NEEDED, *_OPTIONAL), "") | typed
    if blank := [name for name in ("table", "item", "rule") if not text[name]]:
        raise InputError(f"Its `{blank[0]}` is empty. Fill that in, or delete the line.")
    text |= {name: text[name].lower() for name in ("rule", "statistic", "expected", "kind")}
    rule = rule_named(text["rule"])
    if isinstance(rule, ExactRule | RunsRule):
        text["published"] = _plain_number(text["published"], may_have_decimal_comma)
    statistic = rule_named(text["statistic"]) if text["statistic"] else rule
    names = {name: text[name] for name in ("table", "item", "published", "case", "optimizer")}
    names |= {"column": text["column"], "kind": _kind(text, rule)}
    return Entry(**names, rule=rule, statistic=statistic, typed=text)


def _kind(text: dict[str, str], rule: Rule) -> str:
    if isinstance(rule, ClaimRule) or not re.match(r"[-−.\d]", text["published"]):
        return ""
    name = (text["column"] or text["item"].rpartition(": ")[2]).lower()
    usual = next(
        (kind for kind, words in _WORDS_OF_KINDS.items() if re.search(words, name)), "fits"
    )
    return one_of("kind", text["kind"] or usual, KINDS)


def _plain_number(text: str, may_have_decimal_comma: bool) -> str:
    """Return a number with a decimal point, and with all the digits that it was typed with."""
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text).replace("E", "e").removeprefix("+")
    if may_have_decimal_comma and re.fullmatch(r"[-−]?[1-9]\d{0,2},\d{3} ?%?", text):
        point, whole = text.replace(",", "."), text.replace(",", "")
        raise InputError(f"{text} could mean {point} or {whole}. Write the one that is meant.")
    if re.fullmatch(r"[-−]?(0,\d+|\d+,(?!\d{3}(?![\de]))\d+|\d{4,},\d+)(e[-+]?\d+)? ?%?", text):
        text = text.replace(",", ".")
    as_number(text)
    return text


def unstored_entries(notebook: Path) -> list[str]:
    """Return a line for each value of `published.csv` that its stored notebook has not judged."""
    if not stored_in(notebook, VERDICTS_KEY):  # it does not end with its verdicts
        return []
    entries = read_published(notebook.with_name("published.csv"))
    typed = {key: entry.typed for key, entry in entries.items() if entry.rule.name != REPEAT}
    stored = {(row["table"], row["item"]): row for row in rows_in(notebook) if row["rule"]}
    lines = []
    for key in typed | stored:
        if key not in typed or key not in stored:
            lines.append(f"{', '.join(key)} is {'new' if key in typed else 'missing'}")
            continue
        row = stored[key]
        row["note"] = row["note"].removeprefix(row.get("reason", ""))
        for column in (*_NEEDED, *_OPTIONAL):
            if (now := typed[key][column]) != (was := row.get(column, "").strip()):
                lines.append(f'{", ".join(key)}: `{column}` is "{now}", and "{was}" was stored')
    name = notebook.parent.name
    fix = f"Correct it; or, if the change is meant, run: make notebooks CHAPTERS={name}"
    return [f"{name}/published.csv, {line}. {fix}" for line in lines]
