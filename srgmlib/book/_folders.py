"""Find the chapters' folders, and read what they say of themselves."""

import tomllib
from dataclasses import dataclass, field
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType

from srgmlib._base import paths
from srgmlib._base.errors import InputError, one_of

PAPER_FILE = "paper.toml"
#: The same, for a chapter that reproduces no paper.
CHAPTER_FILE = "chapter.toml"


@dataclass(frozen=True)
class Folder:
    """A chapter's folder, and what its TOML file says."""

    path: Path
    #: What the book calls the chapter.
    heading: str
    #: Its place in the book. Chapters with none come last, by name.
    order: int = 1000
    title: str = ""
    authors: list[str] = field(default_factory=list)
    venue: str = ""
    #: What the paper claims, in a sentence or two of ours.
    claims: str = ""
    #: The settings under which its verdicts and findings apply. The seed is free.
    protocol: dict[str, int] = field(default_factory=dict)
    #: A chapter whose runs this one repeats, and so should follow in a build.
    follows: str = ""
    #: The kind of its record.json.
    record: str = ""
    #: A chapter of format 1 is judged as a whole, and one of format 2 by each of its experiments.
    format: int = 1

    @property
    def name(self) -> str:
        """The folder's own name."""
        return self.path.name

    @property
    def is_paper(self) -> bool:
        """Whether it reproduces a paper."""
        return (self.path / PAPER_FILE).is_file()


def toml_file_in(path: Path) -> Path | None:
    """Return the file that makes a folder a chapter, if it has one."""
    files = [path / PAPER_FILE, path / CHAPTER_FILE]
    return next((file for file in files if file.is_file()), None)


def _read(file: Path) -> Folder:
    try:
        settings = tomllib.loads(file.read_text(encoding="utf-8"))
        for key in settings:
            one_of("key", key, [name for name in Folder.__annotations__ if name != "path"])
    except ValueError as error:
        raise InputError(f"Cannot read {file}: {error}") from None
    if settings.get("format", 1) not in (1, 2):
        raise InputError(f"{file} has format {settings['format']}, not 2. Upgrade srgmlib.")
    settings.setdefault("heading", settings.get("title", file.parent.name))
    return Folder(file.parent, **settings)


def is_older_paper(path: Path) -> bool:
    """Say whether a folder holds a paper's chapter of format 1.

    Its stored tables may have an earlier release's layout, so a build checks only its verdicts.
    """
    return (path / PAPER_FILE).is_file() and _read(path / PAPER_FILE).format == 1


def discover(book: Path = paths.BOOK) -> dict[str, Folder]:
    """Return the chapters in a book's folder by name, in the book's order."""
    files = [toml_file_in(path) for path in sorted(book.iterdir())]
    folders = sorted((_read(file) for file in files if file), key=lambda folder: folder.order)
    return {folder.name: folder for folder in folders}


def find(chapter: str) -> Folder:
    """Return the chapter that the working folder is, or the book's of that name, or a folder's."""
    here = Path.cwd()
    if here.name == chapter and (file := toml_file_in(here)):
        return _read(file)
    book = discover()
    if chapter not in book and (file := toml_file_in(Path(chapter).resolve())):
        return _read(file)
    return book[one_of("chapter", chapter, book)]


def import_file(file: Path) -> ModuleType:
    """Run a file as a module. It is left out of sys.modules, so joblib sends functions whole."""
    module = ModuleType(f"book/{file.parent.name}/{file.stem}")
    module.__file__ = str(file)
    SourceFileLoader(module.__name__, str(file)).exec_module(module)
    return module
