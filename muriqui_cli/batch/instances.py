"""This module turns files, folders and lists of names into the instances of a batch."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path

from muriqui_cli.ampl.source import find_model, has_model_extension, read_lines, stub_of
from muriqui_cli.errors import ModelError, MuriquiError


def _models_in(folder: Path) -> list[Path]:
    """Return the model files in a folder and its subfolders, sorted."""
    # macOS leaves "._name" companions in archives and on shared drives.
    found = (path for path in folder.rglob("*") if has_model_extension(path) and not path.name.startswith("._"))
    return sorted(path for path in found if not path.is_dir())


def _located(stub: Path) -> Path | None:
    """Return the model file that a path names, with or without its extension, or None if there is none."""
    try:
        return find_model(stub)
    except ModelError:
        return None


def _listed(list_file: Path, candidates: list[Path], folders: list[Path]) -> list[Path]:
    """Return the paths of the models that a list file names, looked up among the candidates and then in the folders.

    A name that is not found still gets a path, and later becomes an error row.
    """
    try:
        names = [line for line in read_lines(list_file) if line and not line.startswith("#")]
    except ModelError as error:
        raise MuriquiError(f"{list_file}: {error}") from None
    by_name: dict[str, list[Path]] = {}
    for path in candidates:
        by_name.setdefault(stub_of(path).name, []).append(path)
    places = [*folders, list_file.parent, Path()]
    chosen: list[Path] = []
    for name in names:
        elsewhere = filter(None, (_located(place / name) for place in places))
        chosen += by_name.get(str(stub_of(Path(name)))) or [next(elsewhere, places[0] / name)]
    return chosen


def collect(paths: list[Path], list_file: Path | None) -> dict[str, Path]:
    """Return the batch's model files by instance name, or raise MuriquiError if there are none.

    The name is the file's without .nl, with folders before it where names would collide.
    """
    folders = [path for path in paths if path.is_dir()]
    files = [_located(path) or path for path in paths if not path.is_dir()]
    in_folders = [model for folder in folders for model in _models_in(folder)]
    models = files + (_listed(list_file, in_folders + files, folders) if list_file else in_folders)
    if not models:
        raise MuriquiError(f"no .nl files in {', '.join(map(str, [list_file] if list_file else paths))}")
    unique = list({Path(os.path.abspath(model)): None for model in models})
    names = {model: stub_of(model).name for model in unique}
    for depth in range(1, max(len(model.parts) for model in unique) + 1):
        counts = Counter(names.values())
        for model in [model for model in unique if counts[names[model]] > 1]:
            twins = any(other != model and stub_of(other) == stub_of(model) for other in unique)
            names[model] = "/".join(model.parts[-depth:] if twins else stub_of(model).parts[-depth - 1 :])
    return {name: model for model, name in names.items()}
