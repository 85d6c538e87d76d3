"""The command line: python -m stress."""

import secrets
import sys
import time
from contextlib import closing
from pathlib import Path

import click

from stress.campaign import NoProgress, run_campaign, run_seed
from stress.claim import BadOption
from stress.findings import findings, save
from stress.tally import Tally
from stress.trial import KINDS, Settings

_MODELS_BETWEEN_REPORTS = 50


def _solver_options(context, parameter, words):
    for word in words:
        if "=" not in word:
            raise click.BadParameter(f"'{word}' is not name=value")
    return dict(word.split("=", 1) for word in words)


@click.command(context_settings={"show_default": True})
@click.option("--seed", type=click.IntRange(0), help="The first seed. By default a fresh one.")
@click.option("--twins", type=click.IntRange(1), default=1000, help="Solve at least this many twins.")
@click.option("--jobs", type=click.IntRange(1), default=2, help="Solves at a time.")
@click.option("--time-limit", type=click.FloatRange(0, min_open=True), default=10.0, help="Seconds for each solve.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="out/stress", help="For saved twins.")
@click.option("--only", type=click.IntRange(0), metavar="SEED", help="Run this seed alone, and save all its twins.")
@click.option("--rotate", is_flag=True, help="Give each twin one algorithm in turn, not all four.")
@click.option("--kind", type=click.Choice(list(KINDS)), default="all", help="Of model; both is convex and written.")
@click.argument("options", nargs=-1, metavar="[NAME=VALUE]...", callback=_solver_options)
def main(seed, twins, jobs, time_limit, out, only, rotate, kind, options):
    """Solves rescaled twins of random models and checks every claim. NAME=VALUE goes to the solver.

    Exits with 1 on a false claim or a failure, if under 99% of the convex twins end proved, or if a long run with
    large models never keeps cuts or never uses the sparse inverse.
    """
    settings = Settings(time_limit, rotate, options, kind)
    tally, start = Tally(settings.expects_large), time.monotonic()
    first = next(choice for choice in (only, seed, secrets.randbelow(10**9)) if choice is not None)
    click.echo(f"first seed {first}")
    trials = run_campaign(first, twins, settings, jobs) if only is None else run_seed(only, settings)
    try:
        with closing(trials):
            for trial in trials:
                tally.add(trial)
                _report(trial, out, save_all=only is not None)
                if tally.models % _MODELS_BETWEEN_REPORTS == 0:
                    click.echo(f"... {tally.twins.total()} twins in {time.monotonic() - start:.0f} s")
    except BadOption as error:
        raise click.UsageError(str(error)) from None
    except NoProgress as error:
        raise click.ClickException(str(error)) from None
    finally:
        if tally.models:
            click.echo(f"\n{tally}")
    click.echo(f"{'passed' if tally.passed else 'FAILED'} in {time.monotonic() - start:.0f} s, from seed {first}")
    sys.exit(0 if tally.passed else 1)


def _report(trial, folder, save_all):
    for twin, solves in trial.twins:
        entries = findings(trial, twin, solves)
        if entries or save_all:
            click.echo("\n".join([*entries, f"    saved    {save(trial, twin, solves, folder)}"]))


if __name__ == "__main__":
    main(prog_name="python -m stress")
