"""The reproduction code: the only part of the library that knows of the papers."""
