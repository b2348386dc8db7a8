"""Who runs a simulation's batches: this process, local cores, or a Dask cluster."""

from __future__ import annotations

import logging
import os
import signal
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from mtpgraph.errors import MtpError, quoted

_CONNECT_SECONDS = 10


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
    """The workers leave Ctrl-C to this process, which then cancels what is pending."""
    from concurrent.futures import ProcessPoolExecutor

    cores = os.cpu_count() or 1
    pool = ProcessPoolExecutor(
        min(jobs or cores, cores), initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)
    )
    try:
        yield pool
    except BrokenExecutor:
        raise MtpError("a worker process was stopped", hint="try fewer --jobs; memory may have run out") from None
    finally:
        pool.shutdown(cancel_futures=True)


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
