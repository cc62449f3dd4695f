"""The toolkit of a chapter of the book. Needs the ``book`` extra.

The public names are those in ``__init__.pyi``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
