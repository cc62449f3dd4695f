"""The commands that re-run the book's studies."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

import srgmlib as srgm
from srgmlib._base.errors import InputError
from srgmlib._cli.source import reads_a_file
from srgmlib.book import load_code

_PARAMETERS = "Set a notebook parameter, such as -p seed 3 or -p runs 10. May be repeated."
Workers = Annotated[int | None, Option(help="Local processes to use.  [default: all cores]")]


class WithPairs(TyperCommand):
    """Takes ``-p NAME VALUE`` as papermill does. Typer has no repeatable option of two values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Join each pair into NAME=VALUE."""
        for i, word in enumerate(args):
            if word == "-p" and "=" not in "".join(args[i + 1 : i + 2]):
                if len(args) < i + 3:
                    raise InputError("-p takes a name and a value, as in -p seed 3.")
                args[i + 1 : i + 3] = ["=".join(args[i + 1 : i + 3])]
        return super().parse_args(ctx, args)


@reads_a_file
def reproduce(
    chapters: Annotated[
        list[str] | None,
        Argument(help="Chapters of the book, such as gwo, or folders of your own.  [default: all]"),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        Option("-p", metavar="NAME VALUE", help=_PARAMETERS),
    ] = None,
    out: Annotated[Path, Option(help="The folder for the results.")] = Path("_build/runs"),
    workers: Workers = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Re-run the book's notebooks with papermill, and write OUT/scoreboard.csv and tables.csv.

    Each page's runs are written as CSV too. The options from --sheet on say how to read the file
    of -p dataset FILE.

    Exits with 1 if a verdict is not the expected one. Needs the `book` extra.
    """
    from srgmlib._cli.reproduce import reproduce as run

    pairs = [pair.partition("=")[::2] for pair in parameters or []]
    if problems := run(chapters or [], dict(pairs), out, workers, read_options=reading):
        print("\n".join(problems), file=sys.stderr)
        raise typer.Exit(1)


def new(
    name: Annotated[str, Argument(help="A name such as my-paper, or a folder's path.")],
) -> None:
    """Start a chapter: write a small one that already passes, for you to change.

    A bare name goes into the book, if you are in a checkout. Needs the `book` extra.
    """
    from srgmlib._cli.new import new_chapter

    print(f"Open {new_chapter(name) / 'replication.ipynb'}, and see its published.csv.")


def restore(
    target: Annotated[str, Argument(help="A chapter such as gwo, a folder, or one notebook.")],
) -> None:
    """Undo your edits to a chapter's notebooks. A copy of each goes into the folder my-edits."""
    from srgmlib._cli.restore import restore as run
    from srgmlib.book._folders import find

    if (path := Path(target)).is_file():
        notebooks = [path]
    else:  # a reader's copy of a folder comes before the installed one of the same name
        notebooks = sorted(path.glob("*.ipynb")) or sorted(find(target).path.glob("*.ipynb"))
    for notebook in notebooks:
        print(run(notebook))


def record(
    out: Annotated[Path, Option(help="The record to write.")],
    chapter: Annotated[str, Argument(help="The chapter to run.")] = "mwoa",
    seed: int = 0,
) -> None:
    """Record a chapter's results on SFRAT's workbook, which is not shipped.

    The chapter reads the record.json in its folder. Needs the `book` extra.
    """
    from srgmlib._cli.reproduce import record as run

    run(chapter, out, seed)
    print(f"Recorded in {out}")


def _write(out: Path, kind: str, make: Callable[[], dict[str, Any]]) -> None:
    from srgmlib._base.records import read_record, write_record

    if out.exists():
        read_record(out, kind)  # refuses to write over anything else, before the work is done
    write_record(out, kind, make())
    print(f"Recorded in {out}")


def learn(
    out: Annotated[Path, Option(help="The record to write.")],
    seed: int = 0,
    workers: Workers = None,
) -> None:
    """Refit the constants that assess and forecast learned from real projects.

    Needs `srgm data download --apache`. The library reads its own past_releases.json.
    """
    _write(out, "precedent", lambda: load_code("releases/training").learn(seed, workers))


def hindsight(
    out: Annotated[Path, Option(help="The record to write.")],
    seed: int = 0,
    workers: Workers = None,
) -> None:
    """Record what assess and the models would have said of Apache's releases.

    Needs `srgm data download --apache`. The book reads book/releases/record.json.
    """
    _write(out, "releases", lambda: load_code("releases/validation").measure(seed, workers))


def evolve(
    series: Annotated[str, Argument(help="A published series, such as sys1.")],
    out: Annotated[Path, Option(help="The record to write; the search resumes from it.")],
    generations: int = 128,
    population: int = 128,
    runs: Annotated[int, Option(help="Runs of each design; an odd number.")] = 31,
    cost: Annotated[str, Option(help="seconds (of CPU) or evaluations.")] = "seconds",
    seed: int = 0,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler.")] = None,
) -> None:
    """Search for multi-phase fitting algorithms with NSGA-II.

    The defaults are the paper's full protocol. The record is saved after each generation: if
    the command is stopped, run it again to go on.
    """
    result = srgm.evolve_designs(
        srgm.load(series),
        generations=generations,
        population=population,
        runs=runs,
        cost=cost,
        seed=seed,
        checkpoint=out,
        progress=True,
        workers=workers,
        scheduler=scheduler,
    )
    designs = result.designs.assign(design=result.designs["design"].map(str))
    print(designs.drop_duplicates("design").to_string(index=False))
    print(f"Recorded in {out}")
