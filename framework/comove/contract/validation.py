"""The checks that every Result passes before it is used or stored."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from comove.contract.errors import PluginError
from comove.contract.records import Floats, Records, Rows, key_of
from comove.contract.result import Result

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_CODE = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")


def validate(result: object, rows: int, estimator: str) -> Result:
    """Return ``result`` if it is a sound Result for a frame of ``rows`` rows."""
    problem: str | None = f"it returned {type(result).__name__}, not what Outputs.result builds"
    if isinstance(result, Result):
        problem = next(_problems(result, rows), None)
        if problem is None:
            return result
    raise PluginError(f"Estimator '{estimator}' broke the contract: {problem}. Tell its author.")


def _problems(result: Result, rows: int) -> Iterator[str]:
    records = result.records
    if not isinstance(result.verdict, str) or not result.verdict:
        yield "the verdict must be text"
    texts = [result.finding, result.conclusion, result.published_verdict or "", *result.warnings]
    texts += [text for doubt in result.doubts for text in (doubt.message, doubt.variable or "")]
    texts += [test.hypothesis for test in records.tests]
    if not all(isinstance(text, str) and "\0" not in text for text in [result.verdict, *texts]):
        yield "verdicts, hypotheses, the conclusion, the finding, doubts and warnings must be text"
    yield from _naming_problems(records)
    for doubt in result.doubts:
        if not isinstance(doubt.code, str) or not _CODE.fullmatch(doubt.code):
            yield f"the doubt's code {doubt.code!r} must be lower-case words joined by hyphens"
        if doubt.t is not None and not 0 <= doubt.t < rows:
            yield f"doubt '{doubt.code}' lies outside rows 0 to {rows - 1}"
    for test in records.tests:
        if any(p < 0 or p > 1 for p in (test.p_value, test.p_asymptotic)) or test.draws < 0:
            yield f"test '{test.name}' has a p-value outside [0, 1] or negative draws"
    for path in records.series:
        if not _rows_fit(path.t, rows) or path.t.shape != path.value.shape:
            yield f"series '{path.name}' needs one rising t for each value, from 0 to {rows - 1}"
    for surface in records.surfaces:
        period = surface.period
        if not _rows_fit(surface.t, rows) or surface.value.shape != (period.size, surface.t.size):
            yield f"surface '{surface.name}' must be [period, t], with t from 0 to {rows - 1}"
        if not (period.size and _rises(period)):
            yield f"surface '{surface.name}' needs finite, rising periods"
    for curve in records.curves:
        x = curve.x
        if not (x.size and x.shape == curve.value.shape and _rises(x)):
            yield f"curve '{curve.name}' needs one finite, rising x for each value"
        if not isinstance(curve.axis, str) or not curve.axis:
            yield f"curve '{curve.name}' needs a name for its axis"
    for episode in records.episodes:
        if not 0 <= episode.first_t <= episode.last_t < rows:
            yield f"episode '{episode.name}' lies outside rows 0 to {rows - 1}"


def _naming_problems(records: Records) -> Iterator[str]:
    for kind in records._fields:
        seen = set()
        for output in getattr(records, kind):
            key = key_of(output)
            if key in seen:
                yield f"{key} is among the {kind} twice"
            seen.add(key)
            if any("\0" in part for part in output if isinstance(part, str)):
                yield f"{key} holds a NUL character"
    for name in records.names():
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            yield f"the output name {name!r} must be letters, digits and underscores"


def _rises(values: Floats) -> bool:
    return bool(np.isfinite(values).all() and (np.diff(values) > 0).all())


def _rows_fit(t: Rows, rows: int) -> bool:
    return bool(t.ndim == 1 and t.size and t[0] >= 0 and t[-1] < rows and (t[1:] > t[:-1]).all())
