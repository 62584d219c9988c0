"""The files in a request's body, raw or multipart, within the size limit.

A body is spooled to disk. Bodies that are large, or could unpack to be, are then read one at a
time. So neither a slow sender nor many large uploads hold up a single small message.
"""

import gzip
import zlib
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import iterate_in_threadpool, run_in_threadpool
from starlette.types import Message

from wideberth.store.fleet.versions import RawFile

_MAX_PARTS = 20_000
_SMALL_BYTES = 2**20
_CHUNK_BYTES = 2**16
_ARCHIVE_MARKS = (b"\x1f\x8b\x08", b"PK\x03\x04")


async def uploaded_files(request: Request) -> AsyncIterator[list[RawFile]]:
    limit: int = request.app.state.max_upload_bytes
    gzipped = _is_gzipped(request)
    if int(request.headers.get("content-length", 0)) > limit:
        raise _too_large_error(limit)
    async with AsyncExitStack() as stack:
        body = await _spool(request.stream(), limit, stack)
        if gzipped:
            body = await _spool(_gunzip(body), limit, stack)
        if large := _may_be_large(body):
            await stack.enter_async_context(request.app.state.turns["large uploads"])
        if _is_multipart(request):
            yield await _read_parts(request, body, limit)
        else:
            yield [RawFile("upload", await run_in_threadpool(body.read) if large else body.read())]


async def one_file(files: Annotated[list[RawFile], Depends(uploaded_files)]) -> RawFile:
    if len(files) != 1:
        raise HTTPException(422, f"The body should be one file, and has {len(files)}.")
    return files[0]


def _is_gzipped(request: Request) -> bool:
    encoding = request.headers.get("content-encoding", "").strip().lower()
    if encoding in ("gzip", "x-gzip"):
        return True
    if encoding in ("deflate", "br", "zstd", "compress") or "," in encoding:
        cause = f"The Content-Encoding {encoding} is not supported. Send gzip, or none."
        raise HTTPException(415, cause, {"Accept-Encoding": "gzip"})
    return False  # some senders name a character set here


async def _spool(chunks: AsyncIterator[bytes], limit: int, stack: AsyncExitStack) -> IO[bytes]:
    body = stack.enter_context(SpooledTemporaryFile(_SMALL_BYTES))  # noqa: SIM115
    async for chunk in chunks:
        if (size := body.tell() + len(chunk)) > limit:
            raise _too_large_error(limit)
        if size > _SMALL_BYTES:
            await run_in_threadpool(body.write, chunk)
        else:
            body.write(chunk)
    body.seek(0)
    return body


async def _gunzip(body: IO[bytes]) -> AsyncIterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=body, mode="rb") as plain:
            async for chunk in iterate_in_threadpool(iter(lambda: plain.read(_SMALL_BYTES), b"")):
                yield chunk
    except (gzip.BadGzipFile, EOFError, zlib.error) as problem:
        cause = f"The body is not the gzip that Content-Encoding says it is: {problem}"
        raise HTTPException(400, cause) from None


def _may_be_large(body: IO[bytes]) -> bool:
    start = body.read(_SMALL_BYTES)
    body.seek(0)
    return len(start) == _SMALL_BYTES or any(mark in start for mark in _ARCHIVE_MARKS)


def _is_multipart(request: Request) -> bool:
    content_type = request.headers.get("content-type", "").lower()
    return content_type.startswith("multipart/form-data") and "boundary=" in content_type


async def _read_parts(request: Request, body: IO[bytes], limit: int) -> list[RawFile]:
    async def replay() -> Message:
        chunk = await run_in_threadpool(body.read, _CHUNK_BYTES)
        return {"type": "http.request", "body": chunk, "more_body": bool(chunk)}

    async with Request(request.scope, replay).form(
        max_files=_MAX_PARTS, max_fields=_MAX_PARTS, max_part_size=limit
    ) as form:
        parts = form.multi_items()
        files = [
            RawFile(part.filename or name, await part.read())
            for name, part in parts
            if not isinstance(part, str)
        ]
    # Beside files, plain fields are a form's remarks. Alone, they are the messages.
    return files or [RawFile(name, str(text).encode(errors="replace")) for name, text in parts]


def _too_large_error(limit: int) -> HTTPException:
    return HTTPException(
        413, f"The body is over {limit} bytes. Split it, or raise WIDEBERTH_MAX_UPLOAD_BYTES."
    )
