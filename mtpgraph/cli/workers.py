"""Who runs a simulation's batches: this process, local cores, or a Dask cluster."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, InvalidStateError
from contextlib import contextmanager

from mtpgraph.errors import MtpError, quoted

_CONNECT_SECONDS = 10
_MOST_ON_WINDOWS = 61  # Python's pool refuses more there


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is not None and jobs != 1:
        raise MtpError("--jobs and --scheduler each say who does the work", hint="keep one of the two")
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        with _local(jobs) as executor:
            yield executor


@contextmanager
def _local(jobs: int) -> Iterator[Executor]:
    """The workers leave Ctrl-C to this process. If the work is cut short, they are killed in mid-batch."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    cores = os.cpu_count() or 1
    if sys.platform == "win32":
        cores = min(cores, _MOST_ON_WINDOWS)
    count = min(jobs or cores, cores)
    others = set(multiprocessing.active_children())
    report_error = threading.excepthook
    # Python 3.11's pool, on losing a worker, trips over batches that have been cancelled.
    threading.excepthook = lambda error: None if error.exc_type is InvalidStateError else report_error(error)
    pool = ProcessPoolExecutor(count, initializer=_become_worker)
    try:
        with _signals_deferred():
            for _ in range(count):
                pool.submit(int)  # which starts a worker
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        if isinstance(error, BrokenExecutor):
            raise MtpError("a worker process was stopped", hint="try fewer --jobs; memory may have run out") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)
        threading.excepthook = report_error


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """A process that starts meanwhile gets no signal until it has said how to take it."""
    _block_signals(True)
    try:
        yield
    finally:
        _block_signals(False)


def _block_signals(blocked: bool) -> None:
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, {signal.SIGINT, signal.SIGTERM})


def _become_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _block_signals(False)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed outright cannot end its workers, so each watches for that."""
    import multiprocessing

    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise MtpError("--scheduler needs Dask", hint='install the extra, as with `pip install ".[cluster]"`') from None
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):  # each sets its own level
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        hint = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        raise MtpError(f"cannot reach a Dask scheduler at {quoted(address)}: {error}", hint=hint) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
            yield client.get_executor(pure=False)
        except MtpError:
            raise
        except Exception as error:  # whatever the cluster raises is no fault in the strategy
            hint = "check that it has workers, each with this version of mtpgraph"
            raise MtpError(f"the cluster failed: {str(error) or type(error).__name__}", hint=hint) from None
