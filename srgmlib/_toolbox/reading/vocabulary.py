"""Words, and what ``vocabulary.toml`` says that they mean."""

import re
import tomllib
import unicodedata
from functools import cache
from pathlib import Path

_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

UNITS = {
    **{unit: unit for unit in ("second", "minute", "hour", "day", "week", "month", "year")},
    **{"sprint": "sprint", "iteration": "iteration", "period": "", "interval": "", "build": ""},
    **{"wk": "week", "woche": "week", "kw": "week", "semaine": "week", "semana": "week"},
    **{"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour"},
}


def words(text: object) -> list[str]:
    """Return a text's words in lower case, without accents; camelCase is split."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(text))
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.casefold())


def phrase(text: object) -> str:
    """Return a text in the form in which it is compared."""
    return " ".join(words(text))


def listed(topic: str) -> list[str]:
    """Return all the tables' entries on a topic, as they are written."""
    return [entry for table in _TABLES.values() for entry in table.get(topic, [])]


@cache
def known(*topics: str) -> frozenset[str]:
    """Return all the tables' entries on some topics, as phrases."""
    return frozenset(phrase(entry) for topic in topics for entry in listed(topic))


def caps(headings: list[str]) -> list[int]:
    """Return the numbers of rows at which an export with these headings may have been stopped."""
    present = set(map(phrase, headings))
    return [
        cap
        for table in _TABLES.values()
        if "signs" not in table or present & set(map(phrase, table["signs"]))
        for cap in table.get("caps", [])
    ]


def unit_of(text: str) -> str:
    """Return the unit of time that a text names, if any."""
    units = (UNITS.get(word) or UNITS.get(word.removesuffix("s")) for word in words(text)[::-1])
    return next(filter(None, units), "")
