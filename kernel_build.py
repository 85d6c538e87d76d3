"""Joins the files of muriqui_cli/kernel into one module in Cython's pure-Python mode.

One module lets the C compiler inline across files, and loads in a millisecond. Joining also turns the annotations `int`
and `bool` into C types, writes `Final` numbers in place, and spells out the `native` decorators.

An ordinary build drops the `assert` statements. The checked build keeps them, and checks every array access.
"""

from __future__ import annotations

import ast
from pathlib import Path

PACKAGE = "muriqui_cli.kernel"
DIRECTIVES = {"language_level": 3, "cdivision": True, "infer_types": True, "binding": False, "auto_pickle": False}

_ROOT = Path(__file__).parent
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


def _decorator_of(function: ast.FunctionDef) -> str | None:
    return ast.unparse(function.decorator_list[0]) if function.decorator_list else None


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name), list(arguments), [])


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
        if decorators := _FUNCTIONS.get(_decorator_of(node)):
            node.decorator_list = list(map(_expression, decorators))
            returns_nothing = isinstance(node.returns, ast.Constant)
            node.returns = _expression("cython.void") if returns_nothing else _c_type(node.returns)
        else:
            node.returns = None
        return self.generic_visit(node)


class _WithoutChecks(ast.NodeTransformer):
    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        return ast.Pass()


class _WithChecks(ast.NodeTransformer):
    """Passes the assertions, and the array accesses of the functions without the GIL, to checks.pxd."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self._is_native = False  # in such a function, whatever is subscripted is a pointer

    def _location(self, node: ast.AST, what: str) -> ast.expr:
        return ast.Constant(f"{self._file_name}:{node.lineno}: {what}".encode())

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._is_native = _decorator_of(node) == "native"
        return self.generic_visit(node)

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        location = self._location(node, node.msg.value if node.msg else f"assert {ast.unparse(node.test)}")
        return ast.If(ast.UnaryOp(ast.Not(), self.visit(node.test)), [ast.Expr(_call("fail_check", location))], [])

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self.generic_visit(node)
        if self._is_native:
            node.slice = _call("checked_index", node.value, node.slice, self._location(node, "index out of bounds"))
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if self._is_native and ast.unparse(node.func) == "memcpy":
            return _call("checked_memcpy", *node.args, self._location(node, "copy out of bounds"))
        return node


def joined(*, is_checked: bool) -> str:
    """Return the source of the kernel's tree.py, preceded by all that it imports from the package."""
    constants = {f"{PACKAGE}.native": {"IS_CHECKED": ast.Constant(is_checked)}}
    statements: list[ast.stmt] = []
    defined: set[str] = set()

    def add(module: str) -> dict[str, ast.expr]:
        """Append a module's statements unless that has been done, and return its constants."""
        if module in constants:
            return constants[module]
        own = constants[module] = {}
        path = _ROOT / f"{module.replace('.', '/')}.py"
        checks = _WithChecks(path.name) if is_checked else _WithoutChecks()
        for node in ast.parse(path.read_text(encoding="utf-8")).body[1:]:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("muriqui_cli."):
                theirs = add(node.module)
                own.update({alias.name: theirs[alias.name] for alias in node.names if alias.name in theirs})
            elif isinstance(node, ast.AnnAssign):
                own[node.target.id] = node.value
            elif not (isinstance(node, ast.ImportFrom) and node.module in ("typing", "__future__")):
                if isinstance(node, ast.ClassDef | ast.FunctionDef):
                    if node.name in defined:
                        raise SyntaxError(f"the kernel defines {node.name} twice")
                    defined.add(node.name)
                statements.append(_ToCython(own).visit(checks.visit(node)))
        return own

    add(f"{PACKAGE}.tree")
    headers = [f"from cython.cimports.{PACKAGE}.{name} import *" for name in ["native", *["checks"] * is_checked]]
    return "\n".join(["import cython", *headers, *map(ast.unparse, statements)])
