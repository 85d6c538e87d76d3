"""The benchmark sets, by name. Paths are relative to the folder of instances."""

from typing import NamedTuple


class InstanceSet(NamedTuple):
    folder: str
    list_file: str | None
    reference: str
    seconds: float


_MINLPLIB = "minlplib/minlplib.solu"
SETS = {
    "benchmark": InstanceSet("minlplib/convex", "minlplib/benchmark.txt", _MINLPLIB, 20),
    "hard": InstanceSet("minlplib/convex", "minlplib/hard.txt", _MINLPLIB, 90),
    "applications": InstanceSet("applications", None, "applications/applications.solu", 20),
    "convex": InstanceSet("minlplib/convex", None, _MINLPLIB, 10),
    "nonconvex": InstanceSet("minlplib/nonconvex", None, _MINLPLIB, 10),
    "global": InstanceSet("minlplib/global", None, _MINLPLIB, 10),
}
