"""Describes and saves the twins that went wrong."""

from stress.judge import FAILURE, FALSE_CLAIM, UNPROVED
from stress.nl_writer import write_nl
from stress.watching import has_early_cuts


def findings(trial, twin, solves):
    """One entry for each solve that is false, failed, or unproved on a convex model."""
    expected = str(trial.reference)
    if trial.reference.point and twin.changes.objective_scale != 1:
        expected += f", which is {twin.changes.objective_scale * trial.reference.value:.10g} in this twin"
    return [
        f"seed {trial.case.seed} twin {twin.number} {algorithm}: {verdict.outcome}: {verdict.reason}\n"
        f"    expected {expected}\n    claimed  {claim}"
        for algorithm, claim, verdict in solves
        if verdict.outcome in (FALSE_CLAIM, FAILURE, UNPROVED)
    ]


def save(trial, twin, solves, folder):
    """Writes the twin's .nl file with a readable account beside it, and returns its path."""
    case, point = trial.case, trial.reference.point
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{case.seed}-{twin.number}.nl"
    write_nl(twin.model, path)
    points = [f"reference: {twin.from_plain(point)}"] if point else []
    points += [f"{solve.algorithm}: {solve.claim.solution}" for solve in solves if solve.claim.solution]
    sections = {
        "Findings": "\n".join(findings(trial, twin, solves)) or "none",
        "Twin": twin.model,
        "Changes": twin.changes,
        "Cuts": "at once, with cut_rounds._FIRST_WORK = 0" if has_early_cuts(case, twin) else "as usual",
        "Points, in the twin's units": "\n".join(points) or "none",
        f"Plain form, {'convex' if case.convex else 'not convex'}: {', '.join(case.features)}": case.model,
        "Reference": trial.reference,
    }
    path.with_suffix(".txt").write_text("\n".join(f"# {title}\n{text}\n" for title, text in sections.items()))
    return path
