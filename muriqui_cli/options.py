"""This module declares every option once, with its type, default and help, and validates given values.

Each option has a converter, which turns a given value into the option's type or raises ValueError.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from muriqui_cli.errors import OptionError

SUBSOLVERS = ("ipopt", "highs")
_DEFAULT_POOL_SIZE = 10  # as in AMPL's drivers
Start = Mapping[str, Any]  # values by the variables' names, or the fields of a Result


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return "; did you mean 'x'?" for the known word nearest to `word`, or "" if none is close."""
    from difflib import get_close_matches

    nearest = get_close_matches(word.lower(), list(known), 1, 0.5)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""


def _number(
    least: float = -math.inf, most: float = math.inf, *, integral: bool = False, above: bool = False
) -> Callable[[Any], Any]:
    """Return a converter that accepts numbers from `least` to `most`.

    With `integral` it accepts only integers, and with `above` it excludes `least` itself.
    """

    def convert(given: Any) -> float:
        """Return the value as a number, or raise ValueError with a description of the allowed range."""
        try:
            value = float(given)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not least <= value <= most or (integral and not value.is_integer()) or (above and value == least):
            lowest = f" {'above' if above else 'of at least'} {least:g}" if least > -math.inf else ""
            highest = f" and at most {most:g}" if most < math.inf else ""
            raise ValueError(f"expected a {'whole ' if integral else ''}number{lowest}{highest}")
        return int(value) if integral else value

    return convert


def _choice(*words: str) -> Callable[[Any], str]:
    """Return a converter that accepts only the given words, in any letter case."""

    def convert(given: Any) -> str:
        """Return the word in lower case, or raise ValueError if it is not among the choices."""
        if str(given).lower() not in words:
            raise ValueError(f"expected one of {', '.join(words)}{suggestion(str(given), words)}")
        return str(given).lower()

    return convert


def _switch(given: Any) -> bool:
    """Convert 0/1, false/true, no/yes or off/on to a bool, and raise ValueError for anything else."""
    word = str(given).lower()
    if word not in ("0", "1", "false", "true", "no", "yes", "off", "on"):
        raise ValueError("expected 0 or 1")
    return word in ("1", "true", "yes", "on")


def _spatial_mode(given: Any) -> str:
    """Convert a word or an on/off value to "auto", "local", "0" or "1", and raise ValueError for anything else."""
    word = str(given).lower()
    try:
        return word if word in ("auto", "local") else str(int(_switch(given)))
    except ValueError:
        raise ValueError("expected auto, local, 0 or 1") from None


def _path(given: Any) -> str:
    """Return a file's name as text, and raise ValueError for anything else."""
    if not (isinstance(given, str | os.PathLike) and os.fspath(given)):
        raise ValueError("expected the name of a file")
    return os.fspath(given)


def _start(given: Any) -> str | Start:
    """Return a file's name, a mapping, or the fields of a Result, and raise ValueError for anything else."""
    if isinstance(given, str | os.PathLike):
        return _path(given)
    found = given.to_dict() if hasattr(given, "solution") else given
    if not isinstance(found, Mapping):
        raise ValueError("expected the name of a file, a Result, or a dict of values by name")
    return found


def _log_level(given: Any) -> int:
    """Convert an integer to a log level by clamping it to the range 0 to 3."""
    return min(max(int(_number(integral=True)(given)), 0), 3)


def _option(default: Any, convert: Callable[[Any], Any], description: str, synonyms: str = "") -> Any:
    """Return the dataclass field of an option. `synonyms` holds the names in AMPL's drivers, split by spaces."""
    return field(default=default, metadata={"convert": convert, "help": description, "synonyms": synonyms.split()})


@dataclass(frozen=True)
class Options:
    """An Options object holds the settings of one solve. `make_options` builds it from the user's input."""

    algorithm: str = _option("hybrid", _choice("hybrid", "oa", "bb", "lpnlp"), "hybrid, oa, bb or lpnlp")
    time_limit: float = _option(
        math.inf, _number(0), "Seconds of wall time for the whole run", "timelim timelimit lim:time maxtime"
    )
    node_limit: int | None = _option(
        None, _number(0, integral=True), "Stop after this many tree nodes", "nodelim nodelimit lim:nodes maxnodes"
    )
    solution_limit: int | None = _option(
        None, _number(1, integral=True), "Stop after this many improving solutions", "sollimit solutionlimit lim:sol"
    )
    cutoff: float | None = _option(None, _number(-1e20, 1e20), "Accept only solutions at least this good", "alg:cutoff")
    rel_gap: float = _option(
        1e-4, _number(0, 1), "Optimal once the gap is within this share of the objective", "mipgap mip:gap"
    )
    abs_gap: float = _option(
        1e-6, _number(0, 1e20), "Optimal once the gap is within this amount", "mipgapabs mip:gapabs absmipgap"
    )
    feas_tol: float = _option(1e-6, _number(1e-10, 0.1), "Largest violation of a bound or row", "feastol alg:feastol")
    int_tol: float = _option(
        1e-6,
        _number(1e-10, 0.1),
        "A relaxed value this near an integer counts as one",
        "inttol intfeastol mip:inttol mip:intfeastol",
    )
    pool_size: int | None = _option(
        None, _number(1, integral=True), "Return this many best assignments of the integers", "sol:poollimit poollimit"
    )
    pool_gap: float | None = _option(
        None, _number(0, 1e20), "Keep the pool within this share of the best objective", "sol:poolgap poolgap"
    )
    solutionstub: str | None = _option(None, str, "Write the pool to STUB1.sol, STUB2.sol, ...", "sol:stub solstub")
    countsolutions: bool = _option(False, _switch, "Return the pool's size in the suffix nsol", "sol:count")
    start: str | Start | None = _option(None, _start, "Start from this .sol or JSON file")  # noqa: RUF009
    incumbent_file: str | None = _option(None, _path, "Keep the best point so far in this file: a .sol, or else JSON")
    objno: int | None = _option(
        None, _number(0, integral=True), "Objective to use: 1 is the first and default, 0 none", "obj:no"
    )
    outlev: int = _option(1, _log_level, "0 result only, 1 log, 2 every report, 3 Ipopt and HiGHS too", "tech:outlev")
    iisfind: bool = _option(
        False, _switch, "Find rows and bounds that conflict in an infeasible model", "alg:iisfind iis:find iis"
    )
    wantsol: int = _option(
        0,
        _number(0, 15, integral=True),
        "Sum of 1 write the .sol, 2 print values, 4 print duals, 8 no message",
        "tech:wantsol",
    )
    version: bool = _option(False, _switch, "Print the version before solving", "tech:version")
    assume_convex: bool = _option(False, _switch, "Take the model as convex where that is neither proved nor refuted")
    threads: int = _option(
        1, _number(0, integral=True), "Use up to this many cores, or all of them with 0", "tech:threads"
    )
    seed: int = _option(0, _number(0, 2**31 - 1, integral=True), "Vary the search, repeatably", "tech:seed randomseed")
    oa_time: float | None = _option(None, _number(0), "Fixed schedule: seconds for each OA call")
    freq_oa_subprob: int | None = _option(
        None, _number(0, integral=True), "Fixed schedule: nodes between OA calls on a node, 0 for never"
    )
    freq_oa_prob: int | None = _option(
        None, _number(0, integral=True), "Fixed schedule: nodes between OA calls on the whole problem, 0 for never"
    )
    oa_subproblems: bool = _option(True, _switch, "Let the hybrid call OA on subtrees and on neighbourhoods")
    node_relaxation: str = _option(
        "auto", _choice("auto", "nlp", "lp", "qp"), "The hybrid's nodes: auto, lp, qp or nlp"
    )
    kernel: str = _option(
        "auto",
        _choice("auto", "avx2", "plain", "checked", "off"),
        "The compiled tree's build: auto, avx2, plain, checked, or off for none",
    )
    rewrite: bool = _option(True, _switch, "Rewrite products, pieces and logic exactly, where the model is not convex")
    spatial: str = _option(
        "auto",
        _spatial_mode,
        "Prove a nonconvex model's optimum: 1 to the end, auto for about half a minute, 0 not; local stops early",
    )
    presolve: bool = _option(True, _switch, "Remove copies and redundant rows, and fold epigraphs and cones")
    extended: bool = _option(True, _switch, "Split sums, quadratics and cones into terms for the master")
    transform: bool = _option(True, _switch, "Peel monotone functions off rows, and take logarithms of signomials")
    perspective: bool = _option(True, _switch, "Strengthen terms that a binary switches off")
    hull: bool = _option(True, _switch, "Replace big-M disjunctions by their convex hulls where that raises the bound")
    tighten: bool = _option(True, _switch, "Tighten the master's bounds and big-M coefficients")
    ipopt: Mapping[str, Any] = field(default_factory=dict)
    highs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def cores(self) -> int:
        """Return the number of threads to use: all cores if `threads` is 0, else at most max(cores, 2)."""
        available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return min(self.threads or available, max(available, 2))

    @property
    def pool_limit(self) -> int:
        """Return the number of solutions to keep in the pool, or 0 if no pool is wanted."""
        is_implied = self.pool_gap is not None or bool(self.solutionstub) or self.countsolutions
        return self.pool_size or _DEFAULT_POOL_SIZE * is_implied

    @property
    def fixed_schedule(self) -> bool:
        """Tell whether the user set an option that selects the paper's fixed schedule of OA calls."""
        return (self.oa_time, self.freq_oa_subprob, self.freq_oa_prob) != (None, None, None)


DECLARED = {option.name: option for option in fields(Options) if option.metadata}

SYNONYMS = {synonym: name for name, option in DECLARED.items() for synonym in option.metadata["synonyms"]}


def canonical(name: str) -> str:
    """Return an option's standard spelling, resolving synonyms, dashes and letter case. Unknown names pass too."""
    prefix, dot, rest = name.partition(".")
    spelled = prefix.lower().replace("-", "_") + dot + rest.replace("-", "_")
    return SYNONYMS.get(spelled, spelled)


def is_switch(name: str) -> bool:
    """Tell whether this canonical name belongs to an on/off option."""
    return name in DECLARED and isinstance(DECLARED[name].default, bool)


def make_options(given: Mapping[str, Any]) -> Options:
    """Build Options from names and values, which may be text, or raise OptionError. None keeps the default."""
    values: dict[str, Any] = {subsolver: {} for subsolver in SUBSOLVERS}
    for spelling, value in given.items():
        name = canonical(spelling)
        prefix, _, rest = name.partition(".")
        if prefix in SUBSOLVERS and rest:
            values[prefix][rest] = value
        elif name not in DECLARED:
            raise OptionError(f"unknown option '{spelling}'{suggestion(name, DECLARED) or '; muriqui -= lists them'}")
        elif value is not None:
            try:
                values[name] = DECLARED[name].metadata["convert"](value)
            except ValueError as error:
                raise OptionError(f"bad value '{value}' for {name}: {error}") from None
    return Options(**values)


def value_text(options: Options, spelling: str) -> str:
    """Return the named option's current value as text, which is how `name=?` displays it."""
    prefix, _, rest = (name := canonical(spelling)).partition(".")
    value = getattr(options, prefix).get(rest) if rest else getattr(options, name)
    if value is None:
        return "default" if rest else "none"
    return f"{value:.15g}" if isinstance(value, int | float) else str(value)


def describe_options() -> list[tuple[str, str]]:
    """Return each option's name and help text, which includes its default and its synonyms."""
    described = []
    for name, option in DECLARED.items():
        default = int(option.default) if isinstance(option.default, bool) else option.default
        text = option.metadata["help"] + ("" if default in (None, math.inf) else f" ({default})")
        synonyms = option.metadata["synonyms"]
        described.append((name, text + (f"; also {', '.join(synonyms)}" if synonyms else "")))
    return [*described, ("ipopt.NAME", "An option passed to Ipopt"), ("highs.NAME", "An option passed to HiGHS")]
