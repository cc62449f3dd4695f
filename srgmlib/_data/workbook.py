"""Find, or on request download, SFRAT's workbook of example series (MIT, Lance Fiondella)."""

import hashlib
import os
from pathlib import Path

import platformdirs

from srgmlib._base.errors import DataError

FILE = "example_failure_data_sets.xlsx"
URL = (
    "https://raw.githubusercontent.com/LanceFiondella/SFRAT/"
    f"b9cb3889dbf5f1a43a69858de5cb16ae316160b3/{FILE}"
)
SHA256 = "074a664b5810e5dcc0da07c0a20fdfb535c9574c91d7336b88b5084c77bb92f0"


def cache() -> Path:
    """Return the user's cache folder for this library."""
    return platformdirs.user_cache_path("srgmlib")


def find() -> Path | None:
    """Return the workbook in `SRGMLIB_DATA` or else in the cache; None if neither has it."""
    for folder in filter(None, [os.environ.get("SRGMLIB_DATA"), cache()]):
        path = Path(folder) / FILE
        if path.is_file():
            if hashlib.sha256(path.read_bytes()).hexdigest() != SHA256:
                raise DataError(
                    f"{path} is not the published workbook: its SHA-256 differs. "
                    "Move it away, then run `srgm data download`."
                )
            return path
    return None


def download() -> Path:
    """Fill the cache, checking the hash, and return the file's path."""
    import pooch  # slow to import, and it warns in notebooks

    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(URL, f"sha256:{SHA256}", fname=FILE, path=cache()))
    except ValueError as error:
        raise DataError(
            f"The file at {URL} does not have the published SHA-256, so it was discarded. "
            "A proxy may have replaced it; try another network."
        ) from error
    except OSError as error:
        raise DataError(
            f"Could not download {URL} ({type(error).__name__}). Fetch it another way, and set "
            "SRGMLIB_DATA to the folder that holds it."
        ) from error
