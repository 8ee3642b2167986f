"""What holds for every page of the manual."""

import re
import tomllib

import pytest
import typer.main

from fishway.assets.configuration import parse_configuration
from fishway.cli.app import app
from fishway.warehouse import connect
from fishway.warehouse.schema import input_tables

COMMANDS = typer.main.get_command(app).commands


def test_links_lead_to_a_file_and_a_heading(page, manual):
    anchors = {other.path: other.anchors() for other in manual.values()}
    broken = []
    for link in page.links():
        file, _, anchor = link.partition("#")
        target = (page.path.parent / file).resolve() if file else page.path
        is_found = target.exists() and (not anchor or anchor in anchors[target])
        if not is_found and not link.startswith(("http:", "https:")):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page(manual):
    assert set(manual) - {"README.md"} <= set(manual["README.md"].links())


def test_toml_blocks_are_valid_settings(page):
    for block in page.blocks("toml"):
        parse_configuration(block.text)
        for name, rows in tomllib.loads(block.text).get("assumptions", {}).items():
            assert {key for row in rows for key in row} <= set(input_tables()[name].column_names)


def test_command_lines_are_valid_usage(page):
    for block in page.blocks():
        for (name, *arguments), _ in block.commands():
            COMMANDS[name].make_context(name, arguments)


def test_commands_and_options_in_the_prose_exist(page):
    for name, rest in re.findall(r"`fishway ([a-z]+)([^`]*)`", page.text):
        flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", rest)) <= {*flags, "--help"}


def test_queries_give_rows_on_the_example(page, example):
    with connect(example.root) as warehouse:
        for block in page.blocks("sql"):
            assert warehouse.execute(block.text).fetchall(), block.text


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_argument_has_help(name):
    command = COMMANDS[name]
    for text in (command.help, *(parameter.help for parameter in command.params)):
        assert text[0].isupper()
        assert text.strip().endswith(".")
