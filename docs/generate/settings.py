"""docs/settings.md, from the classes that validate fishway.toml and their docstrings."""

import importlib
import inspect
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from fishway.analyses.catalogue import analysis_kind, model_module, model_names, models_giving
from fishway.analyses.contract.analysis import Settings, Upstream
from fishway.analyses.contract.fitting import FitSettings
from fishway.assets.caveats.acceptance import Acceptance
from fishway.assets.configuration import (
    Schedule,
    TransformLimits,
    block_within,
)
from fishway.assets.graph import query_tables
from fishway.warehouse.ingest import Source

from .markdown import codes, limits, link, paragraphs, prose, table

Schema = Mapping[str, Any]
"""A setting's type, as JSON Schema."""

_INTRODUCTION = """
# Settings

A project's settings are in `fishway.toml`. A key that is not on this page is an error. Under
Takes, `[text, …]` is a list, and `name = number` is an inline table such as `{ m = 0.6 }`.

| Block | Holds |
|---|---|
| [`[sources.NAME]`](#sources) | A file in its owner's layout, and the input table that it fills |
| [`[[assumptions.TABLE]]`](#assumptions) | One row of an input table |
| [`[analyses.NAME]`](#analyses) | A model, and its settings |
| [`[[accept]]`](#accept) | A caveat that someone has weighed |
| [`[schedule]`](#schedule) | When `fishway serve` runs the project |
| [`[transforms]`](#transforms) | The time and memory that your own SQL may take |
"""
_ASSUMPTIONS = """
## Assumptions

Each `[[assumptions.TABLE]]` block is one row of any [input table](tables.md#input-tables), and its
keys are that table's columns. Many rows are easier to keep in `data/TABLE.csv`.
"""
_FITS = """
### Settings of a fit

The models that are fitted by [the engine](engine.md#settings-of-a-fit) also take these. That page
lists the priors' distributions, and each model's page names its parameters.
"""
_WORDS = {
    "string": "text",
    "integer": "whole number",
    "number": "number",
    "boolean": "true or false",
}


def settings_page() -> str:
    index = ((link(model), _about(model).split("\n\n")[0]) for model in model_names())
    return paragraphs(
        _INTRODUCTION,
        "## Sources\n\n[Input files](sources.md) has examples.",
        *_tables(Source),
        _ASSUMPTIONS,
        "## Analyses\n\n`model` says which kind of analysis a block is.",
        table(("`model`", "Job"), index),
        "### Settings of every analysis",
        *_tables(Settings),
        _FITS,
        *_tables(FitSettings, shared=Settings),
        *map(_model, model_names()),
        "## Accept\n\n[Caveats](caveats.md#accepting-a-caveat) has an example.",
        *_tables(Acceptance),
        "## Schedule\n\n[Running](running.md#scheduling) has an example.",
        *_tables(Schedule),
        "## Transforms\n\nThe [limits](transforms.md#limits) of each of your own SQL transforms.",
        *_tables(TransformLimits),
    )


def _about(model: str) -> str:
    return prose(inspect.getdoc(importlib.import_module(model_module(model))) or "")


def _model(model: str) -> str:
    kind = analysis_kind(model)
    reads = sorted({name for query in kind.queries.values() for name in query_tables(query, model)})
    fitted = issubclass(kind.settings, FitSettings)
    shared = "[of every analysis](#settings-of-every-analysis)"
    shared += " and [of a fit](#settings-of-a-fit)" * fitted
    facts = {
        "Reads": ", ".join(link(name, "tables.md") for name in reads) or "no table",
        "Writes": ", ".join(link(output.name, "tables.md") for output in kind.outputs),
        "Also takes the settings": shared,
    }
    return paragraphs(
        f"### `{model}`",
        _about(model),
        "\n".join(f"- {verb} {what}." for verb, what in facts.items()),
        *_tables(kind.settings, shared=FitSettings if fitted else Settings),
    )


def _tables(block: type[BaseModel], shared: type[BaseModel] = BaseModel) -> Iterator[str]:
    """A table of the block's keys but those that it inherits unchanged, then its inner blocks'."""
    schemas = block.model_json_schema()["properties"]
    inherited = {} if shared is BaseModel else shared.model_fields
    own = {
        name: field
        for name, field in block.model_fields.items()
        if name not in inherited or repr(field) != repr(inherited[name])
    }
    rows = []
    for name, field in sorted(own.items(), key=lambda item: not item[1].is_required()):
        if not field.description:
            raise ValueError(f"The setting {block.__name__}.{name} needs a docstring.")
        key = field.alias or name
        takes = _takes(field, schemas[key])
        rows.append((f"`{key}`", takes, _default(field), prose(field.description)))
    yield table(("Key", "Takes", "Default", "Meaning"), rows)
    for name, field in own.items():
        inner = block_within(field.annotation)
        if inner and issubclass(block, inner):
            yield f"A block in `{name}` takes the keys {codes(inner.model_fields)}, as above."
        elif inner:
            yield f"A block in `{name}` takes:"
            yield from _tables(inner)


def _takes(field: FieldInfo, schema: Schema) -> str:
    for marker in field.metadata:
        if isinstance(marker, Upstream):
            what = "names of analyses" if schema.get("type") == "array" else "name of an analysis"
            return f"{what} with {marker}: {', '.join(map(link, models_giving(marker)))}"
    return _in_words(schema)


def _in_words(schema: Schema) -> str:
    values = schema.get("additionalProperties", {})
    if "$ref" in schema or "additionalProperties" in values:
        return "name = block" if values else "block"
    if choices := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return codes(map(_as_toml, choices))
    if options := schema.get("anyOf"):
        return _either([_in_words(option) for option in options if option.get("type") != "null"])
    if schema["type"] == "object":
        return f"name = {_in_words(values)}"
    if pair := schema.get("prefixItems"):
        return f"[{', '.join(map(_in_words, pair))}]"
    if schema["type"] == "array":
        return f"[{_in_words(schema['items'])}, …]"
    bounds = ("minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum")
    return f"{_WORDS[schema['type']]} {limits(*map(schema.get, bounds))}".strip()


def _either(options: Sequence[str]) -> str:
    return "any value" if set(_WORDS.values()) <= set(options) else " or ".join(options)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, BaseModel) or default in (None, (), [], {}):
        return ""
    return f"`{_as_toml(to_jsonable_python(default))}`"


def _as_toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_toml(item)}' for key, item in value.items())} }}"
    return json.dumps(value).removesuffix(".0")
