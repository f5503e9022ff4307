"""`verify`."""

from collections.abc import Callable, Sequence
from functools import partial
from math import inf

from ..certify.results import Result
from ..certify.verify import verify_against
from ..check.limits import InputError
from ..core.errors import error_message
from ..formats import files
from ..formats.files import Source
from ..run.child import apart
from .reports import headline, json_fields
from .terminal import EXIT_CODES, print_error, print_json, print_report

_SIDES = {"minimize": "lower", "maximize": "upper"}


def verify_files(certificates: Sequence[str], problem: str | None, domains: Sequence[str], at_least: Sequence[str],
                 at_most: Sequence[str], is_range: bool, timeout: float | None, as_json: bool) -> int:
    """The work is done in another process, which a time limit or a signal can end at any moment."""
    if problem is None and (domains or is_range):
        raise InputError(f"{'--domain' if domains else '--range'} needs --problem")
    if timeout is not None and not timeout > 0:
        raise InputError("--timeout must be a positive number of seconds")
    files.check_one_stdin(*certificates, problem, *domains)
    seconds = timeout or inf
    asked = *files.read_all(problem), list(map(files.read, domains)), tuple(at_least), tuple(at_most), is_range
    try:
        verify = partial(_verdict, apart(verify_against, *asked, seconds=seconds), seconds)
    except TimeoutError:
        verify = partial(_unchecked, "while reading the problem")
    results = [_report(path, verify(path), as_json) for path in certificates]
    code = max(EXIT_CODES[result.status] for result in results)
    missing = [side for goal, side in _SIDES.items() if all(result.goal != goal for result in results)]
    if is_range and missing and not code:
        return report_invalid(f"{problem}", f"none of the certificates proves its {missing[0]} bound", as_json=as_json)
    return code


def _verdict(verify: Callable[[Source], Result], seconds: float, path: str) -> Result:
    try:
        return apart(verify, files.read(path), seconds=seconds)
    except TimeoutError:
        return _unchecked("before a verdict", path)
    except Exception as error:  # one bad file does not hide the verdicts on the others
        return Result("error", message=error_message(error))


def _unchecked(when: str, path: str) -> Result:
    return Result("undecided", message=f"the time ran out {when}; try a longer --timeout")


def _report(path: str, result: Result, as_json: bool) -> Result:
    if result.status == "error":
        print_error(f"{result.message}", as_json=False)
    if as_json:
        print_json(json_fields(result) | {"file": path})
    elif result.status == "valid":
        print_report("valid", f"{path}: {headline(result)}", [("proves", f"{result.statement}")])
    elif result.status != "error":
        print_report(result.status, f"{path}: {result.message}", [])
    return result


def report_invalid(path: str, message: str, *, as_json: bool = False, err: bool = False) -> int:
    if as_json:
        print_json({"status": "invalid", "message": message, "file": path})
    else:
        print_report("invalid", f"{path}: {message}", [], err=err)
    return EXIT_CODES["invalid"]
