"""Watches the kernels of a solve from within its process, and can make their cuts start at once."""

from contextlib import contextmanager
from random import Random
from unittest.mock import patch


def has_early_cuts(case, twin):
    """Half of all twins get cuts without the usual wait, which a small model's tree would not outlast."""
    return Random(f"cuts {case.seed} {twin.number}").random() < 0.5


@contextmanager
def watched_kernels(is_early):
    """Yields a dict that tells afterwards whether cuts were kept in an LP, and whether a sparse inverse pivoted."""
    from muriqui_cli.search.compiled import cut_rounds
    from muriqui_cli.search.compiled.kernel import Kernel

    seen = {"kept_cuts": False, "used_sparse_inverse": False}
    step, metered_call = cut_rounds.CutRounds.step, Kernel._metered_call

    def watched_step(cuts, work):
        is_kept = step(cuts, work)
        seen["kept_cuts"] |= is_kept and cuts.cut_count > 0
        return is_kept

    def watched_call(kernel, call):
        result = metered_call(kernel, call)
        seen["used_sparse_inverse"] |= not kernel.form.is_dense and kernel.native.pivots > 0
        return result

    with (
        patch.object(cut_rounds, "_FIRST_WORK", 0.0 if is_early else cut_rounds._FIRST_WORK),
        patch.object(cut_rounds.CutRounds, "step", watched_step),
        patch.object(Kernel, "_metered_call", watched_call),
    ):
        yield seen
