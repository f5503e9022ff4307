"""The `wsoscert` command and its subcommands. Each loads its own module only when it runs, to save start-up time."""

from collections.abc import Sequence
from typing import Unpack

import click

from .. import __version__
from ..core.errors import error_message
from .flags import FILE, SearchFlags, domain_flag, json_flag, one_problem, option, search_flags
from .terminal import INTERRUPTED, print_error


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="wsoscert", message="%(prog)s %(version)s")
def wsoscert() -> None:
    """Prove bounds and inequalities, with certificates that anyone can check in exact arithmetic.

    \b
    Exit codes:  0 bounded, proved, valid or empty      1 refuted, unbounded or invalid
                 2 error      3 undecided      130 interrupted
    """


@wsoscert.command()
@one_problem
@click.option("--range", "is_range", is_flag=True,
              help="Bound both the minimum and the maximum, into cert.min.json and cert.max.json.")
def bound(file: str, domains: Sequence[str], start: str | None, output: str | None, is_range: bool, as_json: bool,
          quiet: bool, **options: Unpack[SearchFlags]) -> int:
    """Find and certify the best bound on an objective.

    \b
    FILE holds a goal and constraints; - is standard input. For example:
        minimize 3*x^2 - 6*x*y + y^2 + 2*x - y
        subject to
          x^2 + y^2 <= 1
          y in [0, 1/2]
    """
    from .solve import solve, solve_range

    if is_range:
        return solve_range(file, domains, start, output, as_json, quiet, options)
    return solve("bound", file, domains, start, output, as_json, quiet, options)


@wsoscert.command()
@one_problem
def prove(file: str, domains: Sequence[str], start: str | None, output: str | None, as_json: bool, quiet: bool,
          **options: Unpack[SearchFlags]) -> int:
    """Prove or refute a claim.

    \b
    FILE holds a claim and constraints, or SMT-LIB assertions; - is standard input. For example:
        prove x^3 + y^3 >= x^2*y + x*y^2
        subject to x >= 0, y >= 0
    """
    from .solve import solve

    return solve("prove", file, domains, start, output, as_json, quiet, options)


@wsoscert.command()
@click.argument("certificates", metavar="CERT...", type=FILE, nargs=-1, required=True)
@option("--problem", type=FILE, metavar="FILE", help="Fail unless the certificate is about this problem.")
@domain_flag
@click.option("--at-least", metavar="C", multiple=True, help="Fail unless it proves a lower bound of C or more.")
@click.option("--at-most", metavar="C", multiple=True, help="Fail unless it proves an upper bound of C or less.")
@click.option("--range", "is_range", is_flag=True,
              help="Fail unless the certificates bound the problem's objective from both sides.")
@option("--timeout", type=float, metavar="SECONDS", help="Give up on a certificate after this long.")
@json_flag
def verify(certificates: Sequence[str], problem: str | None, domains: Sequence[str], at_least: Sequence[str],
           at_most: Sequence[str], is_range: bool, timeout: float | None, as_json: bool) -> int:
    """Check certificates exactly, and print what each proves."""
    from .verify import verify_files

    return verify_files(certificates, problem, domains, at_least, at_most, is_range, timeout, as_json)


@wsoscert.command()
@click.argument("certificate", metavar="CERT", type=FILE)
@option("--plot", type=FILE, metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
@json_flag
def show(certificate: str, plot: str | None, as_json: bool) -> int:
    """Show a certificate's squares, Gram matrices and sizes."""
    from .show import show_file

    return show_file(certificate, plot, as_json)


@wsoscert.command()
@click.argument("certificate", metavar="CERT", type=FILE)
@option("--to", "language", type=click.Choice(["coq", "python", "latex"]), required=True)
@option("-o", "--output", type=FILE, metavar="FILE", default="-", help="[default: standard output]")
def export(certificate: str, language: str, output: str) -> int:
    """Write the proof for another checker, or for a reader."""
    from .export import export_file

    return export_file(certificate, language, output)


@wsoscert.command()
@click.argument("paths", metavar="FILE...", type=FILE, nargs=-1, required=True)
@option("--out-dir", type=click.Path(), metavar="DIR", required=True, help="Write DIR/<stem>.json for each file.")
@option("--jobs", "-j", type=click.IntRange(1), metavar="N", help="Local processes.  [default: one per core]")
@option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@search_flags
def batch(paths: Sequence[str], out_dir: str, domains: Sequence[str], jobs: int | None, scheduler: str | None,
          as_json: bool, quiet: bool, **options: Unpack[SearchFlags]) -> int:
    """Bound or prove many files, each by its own goal.

    A file whose certificate already verifies against it is skipped. --timeout applies to each file.
    """
    from .batch import batch_files

    return batch_files(paths, out_dir, domains, jobs, scheduler, as_json, quiet, options)


@wsoscert.command()
@click.argument("file", type=FILE, default="-")
@option("--timeout", type=float, metavar="SECONDS", help="For each question; then the answer is `unknown`.  "
        "[default: 600, with no new attempt after 30]")
@option("--out-dir", type=click.Path(), metavar="DIR", help="Keep a certificate here for each `unsat`.")
def smt(file: str, timeout: float | None, out_dir: str | None) -> int:
    """Answer SMT-LIB commands one by one, from FILE or standard input."""
    from .smt import smt_session

    return smt_session(file, timeout, out_dir)


def main(arguments: list[str]) -> int:
    """The exit code. Nothing that goes wrong escapes as a traceback, or as the code of a verdict."""
    try:
        return int(wsoscert.main(arguments, "wsoscert", standalone_mode=False) or 0)
    except click.ClickException as error:
        if "--json" not in arguments:
            error.show()
            return 2
        message = error.format_message()
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except Exception as error:
        message = error_message(error)
    print_error(message, as_json="--json" in arguments)
    return 2
