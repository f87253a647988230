"""P-values as a reader wants them."""

import math

_SMALLEST = 0.001


def p_digits(p_value: float | None) -> str:
    """Write a p-value for a table: "0.012" or "<0.001", and nothing for none."""
    if p_value is None or math.isnan(p_value):
        return ""
    return f"<{_SMALLEST}" if p_value < _SMALLEST else f"{p_value:.3f}"


def p_text(p_value: float) -> str:
    """Write a p-value as a paper does: "p = 0.012", or "p < 0.001"."""
    return f"p < {_SMALLEST}" if p_value < _SMALLEST else f"p = {p_value:.3f}"
