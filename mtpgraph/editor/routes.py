"""What the editor answers at each address: the page, the file, and jobs for the workers."""

from __future__ import annotations

import asyncio
import json
from pathlib import Path

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Mount, Route

from mtpgraph.editor import document, gallery
from mtpgraph.editor.messages import Answer, Files, failure, read_question
from mtpgraph.editor.workers import Worker
from mtpgraph.errors import MtpError
from mtpgraph.language.syntax.parsing import MAX_MEGABYTES

MAX_REQUEST_BYTES = 2 * MAX_MEGABYTES * 1_000_000  # the longest text, with room for its escapes
_STATIC = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class Editor:
    """The graph, the tabs and the downloads each have a worker, so that none waits for another."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._drawing = Worker(files, "draw")
        self._tabs = Worker(files, "check")
        self._downloads = Worker(files, "picture")
        self._workers = {
            **dict.fromkeys(["draw", "move", "set", "gallery"], self._drawing),
            **dict.fromkeys(["check", "plan", "power", "test"], self._tabs),
            **dict.fromkeys(["picture", "report"], self._downloads),
        }
        self._static = {path.name: path for path in _STATIC.iterdir() if path.suffix in _TYPES} | gallery.pictures()

    def application(self, token: str) -> Starlette:
        routes = [
            Route("/file", self._read),
            Route("/file", self._save, methods=["PUT"]),
            Route("/jobs/{job}", self._job, methods=["POST"]),
            Route("/{name:path}", self._page),
        ]
        return Starlette(
            routes=[Mount(f"/{token}", routes=routes)],
            exception_handlers={MtpError: self._refusal, ClientDisconnect: lambda *_: Response(status_code=400)},
            max_body_size=MAX_REQUEST_BYTES,
        )

    async def warm_up(self) -> None:
        await self._drawing.warm_up()
        await self._tabs.warm_up()

    async def close(self) -> None:
        await asyncio.gather(self._drawing.close(), self._tabs.close(), self._downloads.close())

    def _page(self, request: Request) -> Response:
        path = self._static.get(request.path_params["name"] or "index.html")
        if path is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def _read(self, request: Request) -> Response:
        """The page asks for this again and again, so the text comes only with a stamp that is new to it."""
        version = document.read_version(self._files.strategy)
        answer: Answer = {
            "name": Path(self._files.strategy).name,
            "stamp": version.stamp,
            "exists": version.stamp != document.ABSENT,
            "results": _last_change(self._files.results),
        }
        if version.stamp != request.query_params.get("stamp"):
            answer["text"] = version.text
        return _json(answer)

    async def _save(self, request: Request) -> Response:
        """Nothing is awaited between the check and the write, so two pages cannot both pass the check."""
        question = read_question(await request.body())
        return _json({"stamp": document.save(self._files.strategy, question.text, question.stamp)})

    async def _job(self, request: Request) -> Response:
        """The page drops stale work by hanging up."""
        job = request.path_params["job"]
        if job not in self._workers:
            raise HTTPException(404)
        question = read_question(await request.body())
        hung_up = asyncio.ensure_future(_until_hung_up(request))
        try:
            answer = await self._workers[job].do(job, question, hung_up)
        finally:
            hung_up.cancel()
        return Response(answer, media_type="application/json")

    def _refusal(self, _: Request, error: Exception) -> Response:
        assert isinstance(error, MtpError)
        return _json(failure(error, self._files), 409 if isinstance(error, document.ChangedOutsideError) else 400)


async def _until_hung_up(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def _last_change(path: str | None) -> str | None:
    try:
        return path and str(Path(path).stat().st_mtime_ns)
    except OSError:
        return document.ABSENT


def _json(answer: Answer, status: int = 200) -> Response:
    """In ASCII, which can carry any text, even with half of a surrogate pair."""
    return Response(json.dumps(answer), status, media_type="application/json")
