"""This module keeps the best point so far in a file, so that a run that is killed can go on from it."""

from __future__ import annotations

import json
from pathlib import Path

from muriqui_cli.ampl.header import Header
from muriqui_cli.ampl.sol import sol_text
from muriqui_cli.ampl.source import has_model_extension
from muriqui_cli.errors import OptionError
from muriqui_cli.result import Progress, Result, result_code
from muriqui_cli.runtime.files import check_writable, write_atomically


def _is_sol(path: Path) -> bool:
    """Tell whether the file's name asks for the .sol format, and not for JSON."""
    return path.suffix.lower() == ".sol"


def check_incumbent_file(path: Path, model: Path | None) -> None:
    """Raise MuriquiError if the file cannot be written, or would replace a model. `model` is None for a client's."""
    if has_model_extension(path) or (model and path.resolve() == model.resolve()):
        raise OptionError(f"incumbent_file={path} would replace a model; name a .sol or a .json file")
    if _is_sol(path) and model is None:
        raise OptionError(f"incumbent_file={path}: a .sol file belongs to a .nl file; name a .json file")
    check_writable(path)


def write_incumbent(path: Path, progress: Progress, header: Header | None, objno: int | None) -> None:
    """Replace the file by the result that an interrupt at this new incumbent would give, or raise MuriquiError."""
    result = Result(
        "limit", result_code("limit", "interrupt", True), "the best point so far", progress.objective,
        time=progress.time, nodes=progress.nodes, solution=progress.solution,
    )  # fmt: skip
    text = sol_text(result, header, objno, None, None) if header and _is_sol(path) else json.dumps(result.to_dict())
    write_atomically(path, text)
