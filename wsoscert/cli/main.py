"""The `wsoscert` command: its commands and flags."""

from collections.abc import Callable
from typing import Any

import click

from .. import __version__
from ..core.errors import error_message
from .terminal import INTERRUPTED, print_error

Command = Callable[..., int]
_FILE = click.Path(allow_dash=True, readable=False)


def _flags(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, with exact numbers as strings.")
_domain = click.option("--domain", type=_FILE, metavar="FILE", help="Add the constraints of this file.")
_search_flags = _flags(
    _domain,
    click.option("--tol", metavar="EPS", help="Largest distance from the bound to the cone's optimum.  "
                 "[default: 1e-9 * max(1, |bound|)]"),
    click.option("--degree", type=int, metavar="D", help="Total degree of the identity.  "
                 "[default: the lowest, raised while that helps]"),
    click.option("--method", type=click.Choice(["auto", "exact"]), default="auto",
                 help="`exact` runs the paper's algorithms in rational arithmetic throughout."),
    click.option("--basis", type=click.Choice(["auto", "monomial", "chebyshev", "lagrange"]), default="auto",
                 help="The basis in which the dual vector is written."),
    click.option("--dual-only", is_flag=True, help="Leave the Gram matrices out of the certificate."),
    click.option("--no-split", is_flag=True, help="Look only for one identity, with no cases."),
    click.option("--timeout", type=float, metavar="SECONDS", help="Stop then, and keep the best certificate so far.  "
                 "[default: 600, with no new attempt after 30]"),
    _json,
    click.option("--quiet", "-q", is_flag=True, help="Show no progress."))
_one_problem = _flags(
    click.argument("file", type=_FILE),
    click.option("-o", "--output", type=_FILE, metavar="FILE",
                 help="Where to write the certificate; - is standard output.  [default: cert.json]"),
    click.option("--from", "start", type=_FILE, metavar="CERT", help="Start from this certificate's dual vector."),
    _search_flags)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="wsoscert", message="%(prog)s %(version)s")
def wsoscert() -> None:
    """Prove bounds on polynomials, with certificates that anyone can check in exact arithmetic.

    \b
    Exit codes:  0 bounded, proved, valid or empty      1 refuted, unbounded or invalid
                 2 error      3 undecided      130 interrupted
    """


@wsoscert.command()
@_one_problem
def bound(**flags: Any) -> int:
    """Find and certify the best bound on a polynomial.

    \b
    FILE holds a goal and constraints; - is standard input. For example:
        minimize 3*x^2 - 6*x*y + y^2 + 2*x - y
        subject to
          x^2 + y^2 <= 1
          y in [0, 1/2]
    """
    from .solve import solve

    return solve("bound", **flags)


@wsoscert.command()
@_one_problem
def prove(**flags: Any) -> int:
    """Prove or refute an inequality.

    \b
    FILE holds a claim and constraints, or SMT-LIB assertions; - is standard input. For example:
        prove x^3 + y^3 >= x^2*y + x*y^2
        subject to x >= 0, y >= 0
    """
    from .solve import solve

    return solve("prove", **flags)


@wsoscert.command()
@click.argument("certificates", metavar="CERT...", type=_FILE, nargs=-1, required=True)
@click.option("--problem", type=_FILE, metavar="FILE", help="Fail unless the certificate is about this problem.")
@_domain
@click.option("--at-least", metavar="C", help="Fail unless it proves a lower bound of C or more.")
@click.option("--at-most", metavar="C", help="Fail unless it proves an upper bound of C or less.")
@_json
def verify(**flags: Any) -> int:
    """Check certificates exactly, and print what each proves."""
    from .verify import verify_files

    return verify_files(**flags)


@wsoscert.command()
@click.argument("certificate", metavar="CERT", type=_FILE)
@click.option("--plot", type=_FILE, metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
@_json
def show(**flags: Any) -> int:
    """Show a certificate's squares, Gram matrices and sizes."""
    from .show import show_file

    return show_file(**flags)


@wsoscert.command()
@click.argument("certificate", metavar="CERT", type=_FILE)
@click.option("--to", "language", type=click.Choice(["coq", "python", "latex"]), required=True)
@click.option("-o", "--output", type=_FILE, metavar="FILE", default="-", help="[default: standard output]")
def export(**flags: Any) -> int:
    """Write the proof for another checker, or for a reader."""
    from .export import export_file

    return export_file(**flags)


@wsoscert.command()
@click.argument("paths", metavar="FILE...", type=_FILE, nargs=-1, required=True)
@click.option("--out-dir", type=click.Path(), metavar="DIR", required=True, help="Write DIR/<stem>.json for each file.")
@click.option("--jobs", "-j", type=click.IntRange(1), metavar="N", help="Local processes.  [default: one per core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@_search_flags
def batch(**flags: Any) -> int:
    """Bound or prove many files, each by its own goal.

    A file whose certificate already verifies against it is skipped. --timeout applies to each file.
    """
    from .batch import batch_files

    return batch_files(**flags)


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
