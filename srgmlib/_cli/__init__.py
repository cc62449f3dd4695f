"""The `srgm` command. Heavy imports wait until a command needs them, so --help is instant."""

import io
import sys
import warnings
from typing import Annotated

import typer

import srgmlib
from srgmlib._base.errors import InputError, MissingExtra
from srgmlib._cli import analyse, fitting, inspection, planning, series, studies

app = typer.Typer(
    help="Reproduce the book, fit growth models, or assess a release from its failure log.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(cls=studies.WithPairs)(studies.reproduce)
app.command()(analyse.assess)
app.command()(inspection.inspect)
app.command()(fitting.fit)
app.command()(analyse.forecast)
app.command()(analyse.report)
app.command()(planning.covariates)
app.command()(planning.demonstrate)
app.command()(studies.new)
app.command()(studies.restore)
app.command()(studies.evolve)
app.command()(studies.record)
app.command()(studies.learn)
app.command()(studies.hindsight)
app.add_typer(series.app, name="data")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"srgm {srgmlib.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command; report bad input on standard error, without a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console may lack a file name's characters
        sys.stdout.reconfigure(errors="replace")
    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
    try:
        app(prog_name="srgm")
    except (InputError, MissingExtra, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except Exception as error:
        error.add_note("This is a fault in srgmlib. Please report it, with the lines above.")
        raise
