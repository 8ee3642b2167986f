"""docs/commands.md, from the commands' own help."""

import inspect
from enum import Enum
from typing import Any, get_args, get_type_hints

import typer.main

from fishway.cli.app import app

from .markdown import codes, link, paragraphs, prose, table

_INTRODUCTION = """
# Commands

`DIR` is a project's folder. `fishway COMMAND --help` prints what is here, and `fishway --version`
the version. [Running](running.md) explains the exit statuses, and [Audits](audits.md) the commands
that look into releases.
"""


def commands_page() -> str:
    group: Any = typer.main.get_command(app)
    jobs = {name: inspect.cleandoc(command.help) for name, command in group.commands.items()}
    index = ((link(f"fishway {name}"), prose(job.split("\n\n")[0])) for name, job in jobs.items())
    sections = (_section(name, job, group.commands[name]) for name, job in jobs.items())
    return paragraphs(_INTRODUCTION, table(("Command", "Job"), index), *sections)


def _section(name: str, job: str, command: Any) -> str:
    parameters, types = command.params, get_type_hints(command.callback)
    usage = [f"fishway {name}"]
    usage += [_name(p) if p.required else f"[{_name(p)}]" for p in parameters if _is_argument(p)]
    if not all(map(_is_argument, parameters)):
        usage.append("[OPTIONS]")
    rows = ((f"`{_name(p)}`", _meaning(p, types[p.name])) for p in parameters)
    return paragraphs(
        f"## `fishway {name}`",
        f"```text\n{' '.join(usage)}\n```",
        prose(job),
        table(("Argument", "Meaning"), rows),
    )


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")


def _name(parameter: Any) -> str:
    value = str(parameter.metavar or parameter.name).upper()
    if _is_argument(parameter):
        return value
    flags = " / ".join([*parameter.opts, *parameter.secondary_opts])
    if parameter.is_flag:
        return flags
    return f"{flags} {parameter.metavar or parameter.opts[0].lstrip('-').upper()}"


def _meaning(parameter: Any, annotation: Any) -> str:
    sentences = [prose(parameter.help)]
    choices = _choices(annotation)
    if any(f"`{choice}`" not in parameter.help for choice in choices):
        sentences.append(f"One of {codes(choices)}.")
    if parameter.default is not None and parameter.default is not False:
        sentences.append(f"The default is `{parameter.default}`.")
    return " ".join(sentences)


def _choices(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]
