"""Choosing the one price that stands for a market."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from comove.data.reading import vocabulary as words
from comove.data.reading.vocabulary import CLOSE_NAMES, PRICE_COMPANIONS, plain


def closing_prices(names: Sequence[str]) -> dict[str, int]:
    """Find the adjusted close, or else the close, of each market in a price table.

    Returns
    -------
    Its position, under what the name says besides: "" for "Close", "SPY" for "Close SPY".
    Nothing if this is no price table.
    """
    return _closes(names, [plain(name) for name in names]) or _decorated_close(names)


def has_open_high_or_low(names: Sequence[str]) -> bool:
    """Tell whether any heading names a price of the day other than the close."""
    prices = [word for word in PRICE_COMPANIONS if "vol" not in word]
    bare = {*map(plain, names), *map(_undecorated, names)}
    return any(_besides(name, word) is not None for name in bare for word in prices)


def _decorated_close(names: Sequence[str]) -> dict[str, int]:
    """Find one market's close under a heading like "4. close" or "Closing Price (USD)"."""
    bare = [_undecorated(name) for name in names]
    closes = [name for name in bare if name in CLOSE_NAMES]
    if not closes or len(set(closes)) < len(closes) or PRICE_COMPANIONS.isdisjoint(bare):
        return {}
    return {"": bare.index(min(closes, key=CLOSE_NAMES.index))}


def _undecorated(name: str) -> str:
    spelled = plain(re.sub(r"[(\[（].*?[)\]）]|^\d+[a-z]?\. ", " ", name)).split()
    return " ".join([word for word in spelled if word not in words.PRICE_FILLERS] or spelled[:1])


def _field(name: str) -> str | None:
    """Say which kind of close a heading names, alone or beside a market."""
    if name in CLOSE_NAMES:
        return name
    return next((field for field in CLOSE_NAMES if _besides(name, field) is not None), None)


def _closes(names: Sequence[str], plains: Sequence[str]) -> dict[str, int]:
    fields = [_field(name) for name in plains]
    quoted = [{_besides(name, word) for word in PRICE_COMPANIONS} - {None} for name in plains]
    traded = set().union(*quoted)
    closes = [_besides(x, f) if f else None for x, f in zip(plains, fields, strict=True)]
    counts = Counter(closes)
    found: dict[str, int] = {}
    for field in CLOSE_NAMES:
        for j, market in enumerate(closes):
            if fields[j] != field or market is None:
                continue
            vague = bool(market) or field in words.VAGUE_CLOSE_NAMES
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
