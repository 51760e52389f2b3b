"""Starting a process in milliseconds: it is forked from a server that has done the imports."""

import multiprocessing
import os
import threading
from multiprocessing import forkserver
from unittest.mock import patch

from tests.conftest import ROOT

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.faults.preload"])


def start(command, env, log, sabotage=()):
    """Run one of the command's functions. It ends with the test's process, however that ends."""
    with patch.dict(os.environ, PYTHONPATH=str(ROOT)):
        forkserver.ensure_running()
    process = _CONTEXT.Process(target=_run, args=(command, env, log, sabotage), daemon=True)
    process.start()
    return process


def _run(command, env, log, sabotage):
    # A session of its own, as the supervisor gives it.
    os.setsid()
    os.environ.clear()
    os.environ.update(env)
    handle = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
    for stream in (1, 2):
        os.dup2(handle, stream)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    for apply in sabotage:
        apply()
    command()


def _end_with_parent():
    multiprocessing.parent_process().join()
    os._exit(1)
