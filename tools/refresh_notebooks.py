"""Re-run the chapters named, or all, and store their outputs, locks and records."""

import sys

from srgmlib._base.errors import InputError
from srgmlib._cli.store import store_chapters
from tools.build_book import ROOT, export_picture
from tools.front_pages import write_front_pages
from tools.optima import write_optima

if __name__ == "__main__":
    try:
        store_chapters(sys.argv[1:])
    except InputError as error:
        sys.exit(str(error))
    export_picture(ROOT / "book")
    write_front_pages()
    write_optima(ROOT / "book" / "optima.csv")
