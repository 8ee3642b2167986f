import io
import re
import shlex
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import pytest
from markdown_it import MarkdownIt

from fishway.cli.app import app

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in (ROOT / "docs").glob("*.md"))]


class Block(NamedTuple):
    language: str
    file: str | None
    """Where the reader is told to put it: the fence says `file=PATH`."""
    text: str

    def commands(self):
        """Each `fishway` command's arguments, with the lines that the page shows it printing."""
        found = []
        for line in self.text.splitlines() if self.language in ("console", "sh") else ():
            if re.match(r"(\$ )?fishway ", line):
                found.append((shlex.split(line.removeprefix("$ "), comments=True)[1:], []))
            elif found and self.language == "console" and line.strip() not in ("", "..."):
                found[-1][1].append(line)
        return found


class Page:
    def __init__(self, name):
        self.path = ROOT / name
        self.text = self.path.read_text(encoding="utf-8")
        self.tokens = MarkdownIt("commonmark").enable("table").parse(self.text)

    def blocks(self, language=None):
        fences = [(t.info.partition(" file="), t.content) for t in self.tokens if t.type == "fence"]
        blocks = [Block(kind, file or None, text) for (kind, _, file), text in fences]
        return [block for block in blocks if language in (None, block.language)]

    def links(self):
        inline = (child for token in self.tokens for child in token.children or ())
        links = [child.attrGet("href") or child.attrGet("src") for child in inline]
        return [*filter(None, links), *re.findall(r'<img src="(.*?)"', self.text)]

    def anchors(self):
        """The headings' anchors, as GitHub makes them."""
        pairs = zip(self.tokens, self.tokens[1:], strict=False)
        titles = (title.content for token, title in pairs if token.type == "heading_open")
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    def follow(self):
        """Do as the page says, in the current folder and this process. Gives what was printed."""
        printed = []
        for block in self.blocks():
            if block.file:
                Path(block.file).parent.mkdir(parents=True, exist_ok=True)
                with Path(block.file).open("a", encoding="utf-8") as file:
                    file.write(block.text)
            for arguments, shown in block.commands() if block.language == "console" else ():
                # Not CliRunner: with stderr replaced, Dagster's logging would close pytest's own.
                with redirect_stdout(io.StringIO()) as stream:
                    status = app(arguments, standalone_mode=False)
                printed.append(output := stream.getvalue())
                assert not status, output
                lines = [line.split() for line in output.splitlines()]
                assert [line for line in shown if line.split() not in lines] == [], output
        return printed


@pytest.fixture(scope="session")
def manual():
    """Every page, by its path in the checkout."""
    return {name: Page(name) for name in PAGES}


@pytest.fixture(params=PAGES)
def page(request, manual):
    return manual[request.param]
