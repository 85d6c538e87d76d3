"""Everything that is done for one seed: the reference, the twins, their solves and the verdicts."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from stress.cases import Case, draw_case
from stress.claim import BadOption, Claim, solve_file
from stress.decimals import draw_decimal_case
from stress.judge import Tolerances, Verdict, judge
from stress.large import draw_large_case
from stress.nl_writer import write_nl
from stress.nonconvex import draw_nonconvex_case
from stress.reference import NoReference, Reference, find_reference, improved
from stress.twins import TWINS_PER_MODEL, Twin, draw_twin
from stress.watching import has_early_cuts
from stress.worker import Worker, WorkerLost
from stress.written import draw_written_case
from stress.zeros import draw_zeros_case

ALGORITHMS = ("hybrid", "oa", "bb", "lpnlp")
_KERNEL_ALGORITHMS = ("hybrid", "lpnlp")  # only these solve the large models
_SMALL_KINDS = draw_case, draw_written_case, draw_decimal_case, draw_nonconvex_case, draw_zeros_case
KINDS = {
    "all": (*_SMALL_KINDS * 4, draw_large_case),
    "both": (draw_case, draw_written_case),
    "convex": (draw_case,),
    "written": (draw_written_case,),
    "decimal": (draw_decimal_case,),
    "nonconvex": (draw_nonconvex_case,),
    "zeros": (draw_zeros_case,),
    "large": (draw_large_case,),
}
_NONCONVEX_SECONDS = 2  # these need not be proved, so they must not take most of the run
_GRACE = 15  # seconds past the time limit that make a hang, with room for start-up on a busy machine
_REFERENCE_TIMEOUT = 40


@dataclass(frozen=True)
class Settings:
    time_limit: float = 10.0
    rotate: bool = False
    options: dict = field(default_factory=dict)
    kind: str = "convex"

    def case(self, seed):
        draws = KINDS[self.kind]
        return draws[seed % len(draws)](seed)

    @property
    def expects_large(self):
        """Whether the kernel is to search large models."""
        is_kernel_used = self.options.get("kernel") != "off" and self.options.get("algorithm") not in ("oa", "bb")
        return is_kernel_used and draw_large_case in KINDS[self.kind]

    def tolerances(self):
        return Tolerances(**{name: float(self.options[name]) for name in Tolerances._fields if name in self.options})

    def algorithms(self, case, twin_number):
        if "algorithm" in self.options:
            return [self.options["algorithm"]]
        names = _KERNEL_ALGORITHMS if case.optimum else ALGORITHMS
        return [names[(case.seed + twin_number) % len(names)]] if self.rotate else names

    def solver_options(self, case, algorithm):
        limits = {"time_limit": self.time_limit}
        if not case.convex:
            limits = {"time_limit": min(self.time_limit, _NONCONVEX_SECONDS)}
        return limits | self.options | {"algorithm": algorithm}


class Solve(NamedTuple):
    algorithm: str
    claim: Claim
    verdict: Verdict


class TwinTrial(NamedTuple):
    twin: Twin
    solves: list


class Trial(NamedTuple):
    case: Case
    reference: Reference | None
    twins: list
    skipped: str | None = None


class Bench:
    """Runs one trial at a time. SCIP has a process of its own, so that its crashes are not blamed on the solver."""

    def __init__(self, settings):
        self._settings = settings
        self._solver, self._referee = Worker(), Worker(quiet=True)
        self._folder = tempfile.TemporaryDirectory(prefix="stress-")

    def close(self):
        self._solver.stop()
        self._referee.stop()
        self._folder.cleanup()

    def run(self, seed):
        case, folder = self._settings.case(seed), Path(self._folder.name)
        try:
            reference = self._referee.call(find_reference, case, folder, timeout=_REFERENCE_TIMEOUT)
        except NoReference as reason:
            return Trial(case, None, [], str(reason))
        except WorkerLost as loss:
            return Trial(case, None, [], f"SCIP had a {loss.how}")

        twins = [draw_twin(case, number) for number in range(1 if case.is_written else TWINS_PER_MODEL)]
        claims = [self._solve_twin(case, twin, folder / "twin.nl") for twin in twins]
        for twin, by_algorithm in zip(twins, claims):
            for claim in by_algorithm.values():
                if claim.solution and not case.is_decimal:
                    reference = improved(reference, case.model, twin.to_plain(claim.solution))
        return Trial(case, reference, [self._judged(case, reference, *pair) for pair in zip(twins, claims)])

    def _solve_twin(self, case, twin, path):
        write_nl(twin.model, path)
        algorithms = self._settings.algorithms(case, twin.number)[: 1 if case.is_spatial else None]
        is_early = has_early_cuts(case, twin)
        return {name: self._solve(path, self._settings.solver_options(case, name), is_early) for name in algorithms}

    def _solve(self, path, options, is_early):
        time_limit = float(options["time_limit"])
        try:
            claim = self._solver.call(solve_file, path, options, is_early, timeout=time_limit + _GRACE)
        except WorkerLost as loss:
            return Claim(loss.how, str(loss))
        except BadOption:
            raise
        except Exception as error:
            return Claim("exception", f"{type(error).__name__}: {error}")
        if claim.time >= time_limit:
            self._solver.stop()  # an abandoned search may still be running in it
        return claim

    def _judged(self, case, reference, twin, claims):
        tolerances = self._settings.tolerances()
        solves = [Solve(name, claim, judge(case, twin, reference, claim, tolerances)) for name, claim in claims.items()]
        return TwinTrial(twin, solves)
