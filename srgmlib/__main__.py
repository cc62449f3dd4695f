"""``python -m srgmlib`` is the `srgm` command."""

from srgmlib._cli import main

if __name__ == "__main__":
    main()
