import json
import warnings
from pathlib import Path

import pytest

import srgmlib as srgm


@pytest.fixture
def saved(tmp_path):
    """Save text, or anything else as JSON, and return the file. A file is returned as it is."""

    def save(content, encode="utf-8"):
        if isinstance(content, Path):
            return content
        text = content if isinstance(content, str) else json.dumps(content)
        (path := tmp_path / "log.csv").write_bytes(text.encode(encode))
        return path

    return save


@pytest.fixture
def read(saved):
    """Read a file that must raise no doubt."""

    def clean(content, encode="utf-8", **options):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            data = srgm.read(saved(content, encode), **options)
        assert data.warnings == ()
        return data

    return clean


@pytest.fixture
def doubted(saved):
    """Read a file that must raise exactly one doubt, which matches `message`."""

    def with_doubt(content, message, **options):
        with pytest.warns(srgm.DataWarning, match=message) as caught:
            data = srgm.read(saved(content), **options)
        assert data.warnings == (str(caught[0].message),)
        return data

    return with_doubt
