import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

from fishway.assets import code

ROOT = Path(__file__).resolve().parent.parent
MAY_IMPORT = {
    "cli": {"audits", "assets", "report", "analyses", "transforms", "warehouse", "models"},
    "audits": {"assets", "report", "analyses", "transforms", "warehouse", "models"},
    "assets": {"report", "analyses", "transforms", "warehouse", "models"},
    "report": {"analyses", "transforms", "warehouse", "models"},
    "analyses": {"transforms", "warehouse", "models"},
    "transforms": {"warehouse", "models"},
    "warehouse": {"models"},
    "models": set(),
}


def imports(package):
    for path in (ROOT / package).rglob("*.py"):
        here = ".".join(("fishway", *path.relative_to(ROOT).parts[:-1]))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), here)
                yield from ((path, f"{base}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    allowed = MAY_IMPORT[package] | {package}
    wrong = [
        (path, name)
        for path, name in imports(package)
        if name.startswith("fishway.") and name.split(".")[1] not in allowed
    ]
    assert wrong == []


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_a_code_version_follows_every_import_that_python_sees(package):
    for path, name in imports(package):
        if name.startswith("fishway."):
            here = ".".join(("fishway", *path.relative_to(ROOT).parts[:-1]))
            module, _, member = name.rpartition(".")
            found = set(code._imports(path.read_text(encoding="utf-8"), here))
            assert module in found and (name in found or not member.islower()), (path, name)


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(("fishway", *parts)).removesuffix(".__init__")


def test_no_files_import_one_another_in_a_circle():
    modules = {module_name(p) for package in MAY_IMPORT for p in (ROOT / package).rglob("*.py")}
    graph = {module: set() for module in modules}
    for package in MAY_IMPORT:
        for path, name in imports(package):
            graph[module_name(path)].add(name if name in modules else name.rpartition(".")[0])
    TopologicalSorter(graph).prepare()


def test_only_a_family_knows_a_family():
    families = {path.parent.name for path in (ROOT / "analyses").glob("*/__init__.py")}
    known = tuple(f"fishway.analyses.{family}." for family in families - {"contract"})
    outside = [pair for package in ("report", "assets", "audits") for pair in imports(package)]
    outside += [(path, name) for path, name in imports("analyses") if "contract" in path.parts]
    assert len(known) > 1
    assert [(path, name) for path, name in outside if name.startswith(known)] == []


def test_models_know_nothing_of_the_database_or_the_orchestrator():
    libraries = {name.split(".")[0] for _, name in imports("models")}
    assert "jax" in libraries
    assert not libraries & {"duckdb", "dagster", "sqlglot"}


def test_reading_every_analysis_and_command_loads_no_heavy_library():
    script = """
import sys
import fishway.cli.app
from fishway.assets.graph import result_tables
assert result_tables()
print(*sorted({"jax", "scipy", "pandas", "matplotlib", "dagster"} & sys.modules.keys()))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == []


def test_fishway_opens_a_warehouse_only_confined():
    users = {
        path.relative_to(ROOT).as_posix()
        for package in MAY_IMPORT
        for path, name in imports(package)
        if name in ("fishway.warehouse.connect", "fishway.warehouse.connection.connect")
    }
    assert users == {"warehouse/__init__.py", "warehouse/querying.py"}
