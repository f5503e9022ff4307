"""Where the `wsoscert` process starts and ends."""

import gc
import os
import signal
import sys
from contextlib import suppress
from typing import NoReturn

from ..run import worker


def run() -> NoReturn:
    gc.set_threshold(100_000)  # few objects here form cycles, and searching for them is slow
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = 2
    try:
        if sys.argv[1:2] in (["bound"], ["prove"]):
            with suppress(OSError):
                worker.stand_by(sys.argv[1])
        from .main import main

        code = main(sys.argv[1:])
    except KeyboardInterrupt:
        code = 128 + signal.SIGINT
    except SystemExit as end:  # shell completion, or click's answer to a closed pipe
        code = 0 if not end.code else 2
    except ImportError as error:
        print(f"error: wsoscert is not installed properly: {error}", file=sys.stderr)
    finally:
        worker.dismiss()
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, AttributeError):
                stream.flush()
        os._exit(code)  # tearing down the interpreter takes as long as a small problem
