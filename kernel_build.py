"""Joins the files of muriqui_cli/kernel into one module in Cython's pure-Python mode.

One module lets the C compiler inline across files, and loads in a millisecond. Joining also makes the plain annotations
`int` and `bool` C's, writes `Final` numbers in place, and spells out the `native` decorators.
"""

from __future__ import annotations

import ast
from pathlib import Path

PACKAGE = "muriqui_cli.kernel"
FOLDER = Path(__file__).parent / "muriqui_cli" / "kernel"
DIRECTIVES = {"language_level": 3, "cdivision": True, "infer_types": True, "binding": False, "auto_pickle": False}

_C_TYPES = {"int": "cython.Py_ssize_t", "bool": "cython.bint", "float": "cython.double", "Any": "object"}
_CLASS = ("cython.final", "cython.cclass")
_FUNCTIONS = {
    "native": ("cython.cfunc", "cython.inline", "cython.nogil", "cython.exceptval(check=False)"),
    "native_with_gil": ("cython.cfunc",),
}


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _c_type(annotation: ast.expr) -> ast.expr:
    name = ast.unparse(annotation)
    return _expression(_C_TYPES.get(name, name))


class _ToCython(ast.NodeTransformer):
    def __init__(self, constants: dict[str, ast.expr]) -> None:
        self._names = {**constants, "nogil": _expression("cython.nogil")}

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return self._names.get(node.id, node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = _c_type(node.annotation)
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = node.annotation and _c_type(node.annotation)
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.decorator_list = list(map(_expression, _CLASS))
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        decorators = _FUNCTIONS.get(ast.unparse(node.decorator_list[0])) if node.decorator_list else None
        if decorators:
            node.decorator_list = list(map(_expression, decorators))
            returns_nothing = isinstance(node.returns, ast.Constant)
            node.returns = _expression("cython.void") if returns_nothing else _c_type(node.returns)
        else:
            node.returns = None
        return self.generic_visit(node)


def joined(entry: str = "tree") -> str:
    """The source of the entry and of all that it imports from the kernel."""
    constants: dict[str, dict[str, ast.expr]] = {"native": {}}
    statements: list[ast.stmt] = []
    defined: set[str] = set()

    def add(name: str) -> dict[str, ast.expr]:
        if name in constants:
            return constants[name]
        own = constants[name] = {}
        for node in ast.parse((FOLDER / f"{name}.py").read_text(encoding="utf-8")).body[1:]:
            if isinstance(node, ast.ImportFrom) and node.module.startswith(PACKAGE):
                theirs = add(node.module.rpartition(".")[2])
                own.update({alias.name: theirs[alias.name] for alias in node.names if alias.name in theirs})
            elif isinstance(node, ast.AnnAssign):
                own[node.target.id] = node.value
            elif not (isinstance(node, ast.ImportFrom) and node.module in ("typing", "__future__")):
                if isinstance(node, ast.ClassDef | ast.FunctionDef):
                    if node.name in defined:
                        raise SyntaxError(f"the kernel defines {node.name} twice")
                    defined.add(node.name)
                statements.append(_ToCython(own).visit(node))
        return own

    add(entry)
    return "\n".join(
        ["import cython", f"from cython.cimports.{PACKAGE}.native import *", *map(ast.unparse, statements)]
    )
