"""Words that estimators share: labels of coefficient tables, and p-values in sentences."""

from collections.abc import Iterable


def distinct_labels(variables: Iterable[str], terms: Iterable[str]) -> list[str]:
    """Label variables and then terms, bracketing a term whose name a column has taken."""
    labels = list(variables)
    for name in terms:
        while name in labels:
            name = f"({name})"
        labels.append(name)
    return labels


def p_text(p_value: float) -> str:
    """Write a p-value as a paper does: "p = 0.012", or "p < 0.001"."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def duration(rows: float, unit: str) -> str:
    """Write a length of time: "1 month", "3.4 months" or "1,250 days"."""
    number = f"{round(rows, 1):g}" if rows < 10 else f"{rows:,.0f}"
    return f"{number} {unit}" if number == "1" else f"{number} {unit}s"
