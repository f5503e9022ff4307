"""Flags that may be given more than once, and the flags of a search."""

from collections.abc import Callable, Sequence
from typing import TypedDict

import click

Command = Callable[..., int]
Decorator = Callable[[Command], Command]
FILE = click.Path(allow_dash=True, readable=False)


class SearchFlags(TypedDict):
    tol: str | None
    degree: int | None
    method: str
    basis: str
    dual_only: bool
    no_split: bool
    timeout: float | None


def option(*names: str, help: str | None = None, type: "click.ParamType[object] | type | None" = None,
           metavar: str | None = None, default: str | None = None, required: bool = False) -> Decorator:
    """A flag with one value. Click would keep the last of several; here they must agree."""
    def only_value(context: click.Context, flag: click.Parameter, values: Sequence[object]) -> object:
        different = list(dict.fromkeys(values))
        if len(different) > 1 and not context.resilient_parsing:
            raise click.UsageError(f"{max(flag.opts, key=len)} is given as {different[0]} and as {different[1]}; "
                                   "give it once", context)
        return different[0] if different else default

    return click.option(*names, help=help, type=type, metavar=metavar, required=required, multiple=True,
                        callback=only_value)


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


json_flag = click.option("--json", "as_json", is_flag=True, help="Print JSON, with exact numbers as strings.")
domain_flag = click.option("--domain", "domains", type=FILE, metavar="FILE", multiple=True,
                           help="Add the constraints of this file. Each one counts.")
search_flags = together(
    domain_flag,
    option("--tol", metavar="EPS", help="Largest distance from the bound to the optimum.  "
           "[default: 1e-9 * max(1, |bound|)]"),
    option("--degree", type=int, metavar="D", help="Total degree of the identity.  "
           "[default: the lowest, raised while that helps]"),
    option("--method", type=click.Choice(["auto", "exact"]), default="auto",
           help="`exact` runs the paper's algorithms in rational arithmetic throughout."),
    option("--basis", type=click.Choice(["auto", "monomial", "chebyshev", "lagrange"]), default="auto",
           help="The basis in which the dual vector is written."),
    click.option("--dual-only", is_flag=True, help="Leave the Gram matrices out of the certificate."),
    click.option("--no-split", is_flag=True, help="Look only for one identity, with no cases."),
    option("--timeout", type=float, metavar="SECONDS", help="Stop then, and keep the best certificate so far.  "
           "[default: 600, with no new attempt after 30]"),
    json_flag,
    click.option("--quiet", "-q", is_flag=True, help="Show no progress."))
one_problem = together(
    click.argument("file", type=FILE),
    option("-o", "--output", type=FILE, metavar="FILE",
           help="Where to write the certificate; - is standard output.  [default: cert.json]"),
    option("--from", "start", type=FILE, metavar="CERT", help="Start from this certificate's dual vector."),
    search_flags)
