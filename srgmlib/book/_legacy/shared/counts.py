"""Count a chapter's verdicts, for the sentences that sum them up."""

from collections import Counter

from srgmlib.book import Chapter


def of(chapter: Chapter, table: str = "", *columns: str) -> Counter[str]:
    """Count the verdicts in the tables whose titles start so; in some columns, or all."""
    return Counter(
        row["verdict"]
        for row in chapter.rows
        if row["table"].startswith(table)
        and (not columns or row["item"].rpartition(": ")[2] in columns)
    )


def agree(counts: Counter[str]) -> bool:
    """Say whether there are rows, and none has a cross."""
    return counts.total() > 0 and not counts["differs"]
