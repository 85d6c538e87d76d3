"""The benchmark sets, by name. Paths are relative to the folder of instances."""

from typing import NamedTuple


class InstanceSet(NamedTuple):
    folder: str
    list_file: str | None
    reference: str
    seconds: float


def _with_own_values(folder, seconds):
    return InstanceSet(folder, None, f"{folder}/{folder.rpartition('/')[2]}.solu", seconds)


_MINLPLIB = "minlplib/minlplib.solu"
SETS = {
    "benchmark": InstanceSet("minlplib/convex", "minlplib/benchmark.txt", _MINLPLIB, 20),
    "hard": InstanceSet("minlplib/convex", "minlplib/hard.txt", _MINLPLIB, 90),
    "applications": _with_own_values("applications", 20),
    "convex": InstanceSet("minlplib/convex", None, _MINLPLIB, 10),
    "nonconvex": InstanceSet("minlplib/nonconvex", None, _MINLPLIB, 10),
    "global": InstanceSet("minlplib/global", None, _MINLPLIB, 10),
    "continuous": _with_own_values("minlplib/continuous", 5),
    "larger": _with_own_values("minlplib/larger", 10),
    "large": _with_own_values("large", 20),
    "regressions": _with_own_values("regressions", 20),
    "cblib": _with_own_values("cblib", 10),
    "spellings": _with_own_values("spellings", 10),
    "local": _with_own_values("local", 10),
    "qplib": _with_own_values("qplib", 10),
}
