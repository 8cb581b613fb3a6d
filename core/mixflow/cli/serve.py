"""An engine that stays alive, and runs one command after another."""

import gc
import importlib
import json
import sys
from collections.abc import Callable

from mixflow.cli.display import BAD_INPUT


def serve(run: Callable[[list[str]], object]) -> None:
    """Run each line of the input, a JSON list of arguments, until the input ends.

    `run` takes the arguments, and ends as a program does.
    """
    from mixflow.runner.cache import in_memory
    from mixflow.solver.memory import release_freed_memory

    # A caller may start the engine ahead of its first command, which then waits for no library.
    importlib.import_module("mixflow.api.run")
    importlib.import_module("mixflow.output.write")
    with in_memory():
        for line in filter(str.strip, sys.stdin):
            print(json.dumps({"event": "ended", "status": _status(run, line)}), flush=True)
            gc.collect()
            release_freed_memory(sys.maxsize)


def _status(run: Callable[[list[str]], object], line: str) -> int:
    try:
        arguments = json.loads(line)
    except ValueError:
        arguments = None
    if not (isinstance(arguments, list) and all(isinstance(one, str) for one in arguments)):
        message = 'Each line must be a list of arguments in JSON, such as ["check", "study.toml"].'
        print(json.dumps({"event": "error", "message": message, "details": ""}))
        return BAD_INPUT
    try:
        run(arguments)
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0
