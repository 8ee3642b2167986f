"""Keeps what a command prints from steering the terminal, or from failing on its encoding.

Messages quote the names and cells of files that anyone may have made.
"""

import io
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO

_CONTROLS = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """With each character that a terminal would act on written out, as in `\\x1b`."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text.replace("\r\n", "\n"))


class _Guarded(io.TextIOBase):
    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        self.stream.write(harmless(text))
        return len(text)

    def flush(self) -> None:
        self.stream.flush()

    def close(self) -> None:
        """The stream is not this object's to close, or to flush when it is collected."""

    def fileno(self) -> int:
        return self.stream.fileno()


@contextmanager
def guarded_output() -> Iterator[None]:
    with redirect_stdout(_Guarded(sys.stdout)), redirect_stderr(_Guarded(sys.stderr)):
        yield


def unguarded_output() -> TextIO:
    """Standard output itself, for a progress bar's own escape codes."""
    stream: TextIO | _Guarded = sys.stdout
    while isinstance(stream, _Guarded):
        stream = stream.stream
    return stream


def data_output() -> TextIO:
    """Where CSV and JSON go: to a file or a pipe, every character goes as it is."""
    return sys.stdout if unguarded_output().isatty() else unguarded_output()


def set_encodings() -> None:
    """Files and pipes get UTF-8. A terminal shows `?` for what its own encoding lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
