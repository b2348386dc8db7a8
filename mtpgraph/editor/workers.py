"""A process that does one job at a time for the server, and is killed when its job is no longer wanted."""

from __future__ import annotations

import asyncio
import contextlib
import json
import os
import subprocess
import sys
from asyncio.subprocess import Process
from dataclasses import asdict

from mtpgraph.editor.messages import Files, Question
from mtpgraph.errors import MtpError

_GRACE_SECONDS = 1.0  # for a stale job to end by itself, which costs less than a new process
_LONGEST_ANSWER = 2**28


class Worker:
    """Jobs and answers are lines of JSON. The process tries its `usual_job` once before it takes any."""

    def __init__(self, files: Files, usual_job: str) -> None:
        self._settings = json.dumps({"files": asdict(files), "usual_job": usual_job})
        self._turn = asyncio.Lock()
        self._process: Process | None = None
        self._is_ready = False
        self._is_closed = False

    async def warm_up(self) -> None:
        async with self._turn:
            await self._running()

    async def do(self, job: str, question: Question, unwanted: asyncio.Future[None]) -> bytes | None:
        """The job's answer; or None, if it comes to be unwanted first."""
        async with self._turn:
            process = await self._ready()
            if unwanted.done():
                return None
            assert process.stdin and process.stdout
            process.stdin.write(json.dumps([job, asdict(question)]).encode() + b"\n")
            answer = asyncio.ensure_future(process.stdout.readline())
            either: list[asyncio.Future[bytes] | asyncio.Future[None]] = [answer, unwanted]
            await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait([answer], timeout=_GRACE_SECONDS)  # at once, if it has the answer
            if answer.done():
                return await self._whole(answer.result())
            answer.cancel()
            await self._kill()
            await self._running()
            return None

    async def close(self) -> None:
        self._is_closed = True
        await self._kill()
        async with self._turn:
            await self._kill()  # one that was just starting

    async def _running(self) -> Process:
        if self._is_closed:
            raise MtpError("the editor is closing", hint="start it again with `mtpgraph edit`")
        if self._process is None or self._process.returncode is not None:
            self._is_ready = False
            self._process = await _start(self._settings)
        return self._process

    async def _ready(self) -> Process:
        process = await self._running()
        if not self._is_ready:
            assert process.stdout
            await self._whole(await process.stdout.readline())
            self._is_ready = True
        return process

    async def _whole(self, line: bytes) -> bytes:
        if not line.endswith(b"\n"):
            await self._kill()
            raise MtpError("the worker process was stopped", hint="try again; memory may have run out")
        return line

    async def _kill(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with contextlib.suppress(ProcessLookupError):
                process.kill()
            await process.wait()


async def _start(settings: str) -> Process:
    """It imports from where this process does. In a group of its own, it leaves Ctrl-C to this process."""
    return await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", "mtpgraph.editor.jobs", settings),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        limit=_LONGEST_ANSWER,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
