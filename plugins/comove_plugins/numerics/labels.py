"""Labels for the rows of a coefficient table."""

from collections.abc import Iterable


def distinct_labels(variables: Iterable[str], terms: Iterable[str]) -> list[str]:
    """Label variables and then terms, bracketing a term whose name a column has taken."""
    labels = list(variables)
    for name in terms:
        while name in labels:
            name = f"({name})"
        labels.append(name)
    return labels
