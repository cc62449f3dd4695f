"""Fit software reliability growth models.

The public names are those in ``__init__.pyi``; every module with an underscore is private.
They load on first use, so that the command line and worker processes start quickly.
"""

import lazy_loader

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
