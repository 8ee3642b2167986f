"""Arguments and ways of printing that the audit commands share."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from enum import StrEnum
from typing import Annotated, Any

import typer

from ..tables import as_json, printable
from ..terminal import data_output


class Style(StrEnum):
    text = "text"
    json = "json"


OutputStyle = Annotated[Style, typer.Option("--format", help="Words, or JSON with every digit.")]
ReleaseOption = Annotated[
    str, typer.Option("--release", metavar="RELEASE", help="A release's number or tag.")
]


def print_lines(lines: Iterable[str]) -> None:
    for line in lines:
        print(printable(line))


def print_json(value: Any) -> None:
    print(json.dumps(_plain(value), ensure_ascii=False, indent=1, default=str), file=data_output())


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return as_json(value)
