"""Where the `wsoscert` process starts and ends."""

import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from ..run.serve import collect_rarely
from ..run.worker import own_command

_FIRST_NEEDED = {"bound": "..search.bound", "prove": "..search.prove", "smt": "..search.prove"}  # by the worker


def run() -> NoReturn:
    collect_rarely()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = 2
    try:
        with own_command(_FIRST_NEEDED.get("".join(sys.argv[1:2]), "")):
            from .main import main  # only now, so that the worker has a head start

            code = main(sys.argv[1:])
    except KeyboardInterrupt:
        code = 128 + signal.SIGINT
    except SystemExit as end:  # shell completion, or click's answer to a closed pipe
        code = 0 if not end.code else 2
    except ImportError as error:
        print(f"error: wsoscert is not installed properly: {error}", file=sys.stderr)
    finally:
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, AttributeError):
                stream.flush()
        os._exit(code)  # tearing down the interpreter takes as long as a small problem
