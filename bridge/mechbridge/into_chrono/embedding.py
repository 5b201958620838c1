"""The part of the runtime that a script uses, copied from its source with its comments."""

import ast
import sys
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

_RUNTIME = "mechbridge.engines.chrono.runtime"
# Each needs only those before it.
_MODULES = [
    "balls_and_rods",
    "gauges",
    "aims",
    "body_state",
    "exact_system",
    "modelling",
    "profiles",
    "contacts",
    "result_table",
    "force_iteration",
    "simulations",
    "events",
]


@dataclass(frozen=True)
class _Definition:
    text: str
    names: set[str]
    uses: set[str]


def embed(source: str) -> tuple[str, str]:
    """The imports and the definitions that `source` needs. The runtime is read, not imported."""
    imports, definitions = _runtime()
    wanted = _names(ast.parse(source), ast.Load)
    while more := {name for d in definitions if d.names & wanted for name in d.uses} - wanted:
        wanted |= more
    used = "\n\n\n".join(d.text for d in definitions if d.names & wanted)
    return _import_lines({name: imports[name] for name in sorted(wanted & imports.keys())}), used


def runtime_names() -> set[str]:
    imports, definitions = _runtime()
    return set(imports).union(*(definition.names for definition in definitions))


@cache
def _runtime() -> tuple[dict[str, str], list[_Definition]]:
    """The module of each name that it imports from outside, and its definitions in order."""
    imports, definitions = {"functools": "functools"}, []  # That is for long expressions.
    for module in _MODULES:
        source = files(_RUNTIME).joinpath(f"{module}.py").read_text(encoding="utf-8")
        lines, (_docstring, *statements) = source.splitlines(), ast.parse(source).body
        after = 0
        for node in statements:
            if isinstance(node, ast.Import):
                imports |= {alias.asname or alias.name: alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                if node.module and not node.module.startswith(_RUNTIME):
                    imports |= {alias.name: node.module for alias in node.names}
            else:
                # From the end of the statement before, so that a comment above comes along.
                text = "\n".join(lines[after : node.end_lineno]).strip()
                names = _names(node, ast.Store)
                if isinstance(node, ast.FunctionDef | ast.ClassDef):
                    names = {node.name}
                definitions.append(_Definition(text, names, _names(node, ast.Load)))
            after = node.end_lineno or after
    return imports, definitions


def _names(tree: ast.AST, context: type[ast.expr_context]) -> set[str]:
    return {n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and isinstance(n.ctx, context)}


def _import_lines(modules: dict[str, str]) -> str:
    standard = {n: m for n, m in modules.items() if m.partition(".")[0] in sys.stdlib_module_names}
    lines = [f"import {name}" for name, module in standard.items() if name == module]
    for module in sorted({module for name, module in standard.items() if name != module}):
        lines.append(
            f"from {module} import {', '.join(n for n in modules if modules[n] == module)}"
        )
    others = [f"import {modules[name]} as {name}" for name in modules if name not in standard]
    return "\n".join(["from __future__ import annotations", "", *lines, "", *others])
