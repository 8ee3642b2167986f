"""`python -m docs.generate [PAGE ...]`, from the checkout's root. `make docs` writes every page."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path

from .commands import commands_page
from .markdown import DOCS
from .settings import settings_page
from .tables import tables_page
from .validation import validation_page

_NOTICE = "<!-- Written by `make docs`. Edit the code or docs/generate/, not this page. -->\n"


def main() -> None:
    pages: dict[str, Callable[[], str]] = {
        "commands": commands_page,
        "settings": settings_page,
        "tables": tables_page,
        "validation": lambda: validation_page(options.example),
    }
    parser = argparse.ArgumentParser(prog="python -m docs.generate", description=__doc__)
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=f"any of {', '.join(pages)}")
    parser.add_argument("--example", type=Path, help="a run of the example, to save making one")
    parser.add_argument("--out", type=Path, default=DOCS, help="the folder to write to")
    options = parser.parse_args()
    if unknown := set(options.pages) - set(pages):
        parser.error(f"{', '.join(sorted(unknown))} is not among {', '.join(pages)}")
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(DOCS.parent / "build" / "compiled"))
    for name in options.pages or pages:
        path = options.out / f"{name}.md"
        print(f"Writing {path}", flush=True)
        path.write_text(f"{_NOTICE}{pages[name]().strip()}\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
