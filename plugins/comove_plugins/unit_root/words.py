"""What ``unit-root`` says of the orders that it found."""

from __future__ import annotations

from collections.abc import Mapping

from comove.checks import listed


def verdict(orders: Mapping[str, int]) -> str:
    """The order that all columns share, in fixed words."""
    order, *others = set(orders.values())
    if others:
        return "mixed orders of integration"
    return ("stationary", "integrated of order 1", "integrated of order 2 or more")[order]


def conclusion(orders: Mapping[str, int], trend: str) -> str:
    """Name the columns of each order. A unit root is the null, so it is never said to be shown."""
    anchor = "a trend" if trend == "trend" else "a mean"
    clauses = []
    for order in sorted(set(orders.values())):
        names = [name for name, found in orders.items() if found == order]
        subject = f"{listed(names)} {'returns' if len(names) == 1 else 'return'} to {anchor}"
        it, its = ("it", "its") if len(names) == 1 else ("them", "their")
        clauses.append(
            (
                f"{subject} (order 0).",
                f"There is no evidence that {subject}: treat {it} as wandering (order 1).",
                f"There is no evidence that {subject}, nor that {its} changes are stable "
                "(order 2 or more).",
            )[order]
        )
    return " ".join(clauses)
