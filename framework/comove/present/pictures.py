"""Figures as compact data URIs. Drawing is most of a report's time, so processes can share it.

Run as a program, this is such a process: results come in on standard input, and pictures go out.
"""

from __future__ import annotations

import base64
import os
import pickle
import signal
import subprocess
import sys
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import fields
from io import BytesIO
from queue import SimpleQueue

from matplotlib.figure import Figure
from PIL import Image, features

from comove.blas import ONE_BLAS_THREAD
from comove.contract import Result
from comove.present.figures import draw, render, styled
from comove.registry import Registry
from comove.runs.worker import send

DPI = 120
_COLORS = 96
"""A palette of this many shows lines and text as they are drawn, in a fifth of the bytes."""
_WHITE = 250
_QUALITY = 70
_LONGEST_WEBP = 16383

Picture = tuple[str, list[str]]
"""A data URI, and the warnings that drawing it gave."""


def data_uri(figure: Figure, dpi: int = DPI, *, shaded: bool = False) -> str:
    """Render a figure for a page. A ``shaded`` one, such as a heat map, needs all its colours."""
    if engine := figure.get_layout_engine():
        # Laid out here, the figure is spared the trial drawing that saving it would make.
        with styled(), warnings.catch_warnings(action="ignore"):
            figure.set_dpi(dpi)
            engine.execute(figure)
            figure.set_layout_engine(None)
    # TIFF is only the quickest way to the pixels, as nothing is compressed.
    with Image.open(BytesIO(render(figure, "tiff", dpi))) as drawn:
        pixels = drawn.convert("RGB")
    kind = "webp" if features.check("webp") and max(pixels.size) <= _LONGEST_WEBP else "png"
    buffer = BytesIO()
    if shaded:
        pixels.save(buffer, kind, quality=_QUALITY, method=2)
    else:
        few = pixels.quantize(_COLORS, Image.Quantize.FASTOCTREE)
        # A colour is the mean of those that it stands for, which leaves the paper a little grey.
        few.putpalette([255 if part >= _WHITE else part for part in few.getpalette() or []])
        few.save(buffer, kind, lossless=True, quality=30, method=1)
    return f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"


def pictures(results: Iterable[Result], registry: Registry, jobs: int = 1) -> Iterator[str]:
    """Yield each result's figure. With several ``jobs``, the installed plugins draw them."""
    if jobs == 1:
        yield from (_drawn(result, registry) for result in results)
        return
    painters, idle = [_Painter() for _ in range(jobs)], SimpleQueue[_Painter]()
    for painter in painters:
        idle.put(painter)

    def paint(result: Result) -> Picture | None:
        painter = idle.get()
        try:
            return painter.paint(result)
        finally:
            idle.put(painter)

    def collect(result: Result, painted: Future[Picture | None]) -> str:
        uri, warned = painted.result() or (_drawn(result, registry), [])
        for text in warned:
            warnings.warn(text, stacklevel=1)
        return uri

    waiting: deque[tuple[Result, Future[Picture | None]]] = deque()
    threads = ThreadPoolExecutor(jobs)
    try:
        for result in results:
            waiting.append((result, threads.submit(paint, result)))
            # Results can be large, so only a few wait for each painter.
            if len(waiting) > 3 * jobs:
                yield collect(*waiting.popleft())
        while waiting:
            yield collect(*waiting.popleft())
    finally:
        for painter in painters:
            painter.stop()
        threads.shutdown(cancel_futures=True)


def _drawn(result: Result, registry: Registry) -> str:
    return data_uri(draw(result, registry), shaded=bool(result.records.surfaces))


class _Painter:
    """One drawing process. Should it fail, its pictures are None, and the caller draws them."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            # -P keeps a stray numpy.py in the user's folder from being imported.
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_BLAS_THREAD,
        )

    def paint(self, result: Result) -> Picture | None:
        assert self._process.stdin and self._process.stdout
        plain = Result(**{each.name: getattr(result, each.name) for each in fields(Result)})
        try:
            send(self._process.stdin, plain)
            picture: Picture = pickle.load(self._process.stdout)
        except (OSError, ValueError, EOFError, pickle.PickleError):
            return None
        return picture

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in filter(None, [self._process.stdin, self._process.stdout]):
            with suppress(OSError):
                pipe.close()


def _serve() -> None:
    # Ctrl-C is the parent's to act on. If it dies, the pipe closes, and that ends this loop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    registry = Registry.installed()
    while True:
        result = pickle.load(sys.stdin.buffer)
        with warnings.catch_warnings(record=True) as caught:
            uri = _drawn(result, registry)
        send(outgoing, (uri, [str(each.message) for each in caught]))


if __name__ == "__main__":
    _serve()
