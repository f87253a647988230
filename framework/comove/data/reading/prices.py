"""Choosing the one price that stands for a market."""

from __future__ import annotations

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
    found: dict[str, int] = {}
    taken: set[int] = set()
    for field in CLOSE_NAMES:
        for j, name in enumerate(plains):
            market = _besides(name, field)
            if market is None or j in taken:
                continue
            taken.add(j)
            companions = any(
                _besides(other, word) == market for word in PRICE_COMPANIONS for other in plains
            )
            if companions or not (market or field in _PRICE_ONLY_WITH_COMPANIONS):
                found.setdefault(market, j)
            elif field == "close" and _has_adjusted(plains, market):
                found.setdefault(market, plains.index(_has_adjusted(plains, market)))
    return {_as_written(names[j], market): j for market, j in found.items()}


def _has_adjusted(plains: Sequence[str], market: str) -> str:
    return next((name for name in plains if _besides(name, "adj close") == market), "")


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
