"""Counts outcomes, and decides whether a run passes."""

from collections import Counter, defaultdict

from stress.judge import FAILURE, FALSE_CLAIM, OUTCOMES, PROVED, UNPROVED

REQUIRED_SHARE_PROVED = 0.99
LONG_RUN = 1000  # twins, from which on some solves must have kept cuts and used the sparse inverse


class Tally:
    """A twin has the worst outcome of its solves, so it counts as proved only if every algorithm proves it."""

    def __init__(self, expects_large=False):
        self._expects_large = expects_large
        self.with_cuts = self.with_sparse_inverse = 0
        self.models = self.convex_twins = self.references_beaten = 0
        self.twins, self.solves, self.skipped, self.reasons = Counter(), Counter(), Counter(), Counter()
        self.trees = Counter()
        self._twins_by_seed = {outcome: defaultdict(list) for outcome in (FALSE_CLAIM, FAILURE, UNPROVED)}

    def add(self, trial):
        self.models += 1
        if trial.skipped:
            self.skipped[trial.skipped] += 1
            return
        self.references_beaten += trial.reference.replaces is not None
        for twin, solves in trial.twins:
            outcomes = [solve.verdict.outcome for solve in solves]
            worst = min(outcomes, key=OUTCOMES.index)
            self.twins[worst] += 1
            self.convex_twins += trial.case.convex
            self.solves.update(outcomes)
            self.with_cuts += sum(solve.claim.kept_cuts for solve in solves)
            self.with_sparse_inverse += sum(solve.claim.used_sparse_inverse for solve in solves)
            proofs = [s for s in solves if s.verdict.outcome == PROVED and s.algorithm in ("hybrid", "lpnlp")]
            self.trees.update(solve.claim.tree for solve in proofs)
            self.reasons.update(solve.verdict for solve in solves if solve.verdict.reason)
            if worst in self._twins_by_seed:
                self._twins_by_seed[worst][trial.case.seed].append(str(twin.number))

    @property
    def share_proved(self):
        return self.twins[PROVED] / self.convex_twins if self.convex_twins else 1.0

    @property
    def misses_kernel(self):
        is_required = self._expects_large and self.twins.total() >= LONG_RUN
        return is_required and not (self.with_cuts and self.with_sparse_inverse)

    @property
    def passed(self):
        has_fault = self.twins[FALSE_CLAIM] or self.twins[FAILURE] or self.misses_kernel
        return not has_fault and self.share_proved >= REQUIRED_SHARE_PROVED

    def __str__(self):
        lines = [
            f"{outcome}, as seed(twins): " + " ".join(f"{seed}({','.join(twins)})" for seed, twins in seeds.items())
            for outcome, seeds in self._twins_by_seed.items()
            if seeds
        ]
        lines.append(f"\n{'':20}{'twins':>8}{'solves':>8}")
        for outcome in OUTCOMES:
            lines.append(f"{outcome:20}{self.twins[outcome]:8}{self.solves[outcome]:8}")
            lines += [f"{n:36}  {why}" for (kind, why), n in self.reasons.most_common() if kind == outcome]
        lines.append(f"{'all':20}{self.twins.total():8}{self.solves.total():8}\n")
        lines.append(f"models: {self.models}; references beaten by a verified point: {self.references_beaten}")
        lines += [f"models skipped because {reason}: {count}" for reason, count in self.skipped.most_common()]
        searched = self.trees["kernel"] + self.trees["other"]
        lines.append(f"trees of hybrid and lpnlp that the kernel closed alone: {self.trees['kernel']} of {searched}")
        lines.append(f"solves with cuts kept: {self.with_cuts}; with the sparse inverse: {self.with_sparse_inverse}")
        lines += ["a run of this length must have some of both"] if self.misses_kernel else []
        lines.append(f"convex twins proved: {self.share_proved:.2%}, where {REQUIRED_SHARE_PROVED:.0%} is required")
        return "\n".join(lines)
