"""Choosing the one price that stands for a market."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from comove.data.reading.vocabulary import CLOSE_NAMES, PRICE_COMPANIONS, plain

_PRICE_ONLY_WITH_COMPANIONS = ("price", "last", "adjusted", "ultimo")


def closing_prices(names: Sequence[str]) -> dict[str, int]:
    """Find the adjusted close, or else the close, of each market in a price table.

    Returns
    -------
    Its position, under what the name says besides: "" for "Close", "SPY" for "Close SPY".
    Nothing if this is no price table.
    """
    plains = [plain(name) for name in names]
    fields = [next((f for f in CLOSE_NAMES if _besides(x, f) is not None), None) for x in plains]
    quoted = [{_besides(name, word) for word in PRICE_COMPANIONS} - {None} for name in plains]
    traded = set().union(*quoted)
    closes = [_besides(x, f) if f else None for x, f in zip(plains, fields, strict=True)]
    counts = Counter(closes)
    found: dict[str, int] = {}
    for field in CLOSE_NAMES:
        for j, market in enumerate(closes):
            if fields[j] != field or market is None:
                continue
            vague = bool(market) or field in _PRICE_ONLY_WITH_COMPANIONS
            if not vague or market in traded or (counts[market] > 1 and "close" in field):
                found.setdefault(market, j)
    # "Oil price" and "Oil volume" among other series do not make a price table.
    belong = [x in found or bool(found.keys() & q) for x, q in zip(closes, quoted, strict=True)]
    if "" not in found and not all(belong):
        return {}
    return {_as_written(names[j], market): j for market, j in found.items()}


def _besides(name: str, field: str) -> str | None:
    if name == field:
        return ""
    if name.startswith(f"{field} ") or name.endswith(f" {field}"):
        return name.removeprefix(f"{field} ").removesuffix(f" {field}")
    return None


def _as_written(name: str, market: str) -> str:
    """Find in ``name`` the shortest beginning or end that spells ``market``."""
    if not market:
        return ""
    cuts = [i for i, character in enumerate(name) if character in " ._"]
    pieces = [piece for i in cuts for piece in (name[:i], name[i + 1 :])]
    return min((piece for piece in pieces if plain(piece) == market), key=len, default=name)
