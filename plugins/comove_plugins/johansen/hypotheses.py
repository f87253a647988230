"""Users' restrictions, as equations or matrices, turned into β = Hφ and α = Aψ."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space

from comove.contract import OptionError, unknown_name
from comove_plugins.johansen.options import Matrix, MatrixRestriction

Floats = NDArray[np.float64]
_TERM = re.compile(r"\s*([+-]?)\s*(?:(\d+\.?\d*|\.\d+)\s*\*?\s*)?(alpha|beta)\[([^\]]*)\]\s*")


class Hypothesis(NamedTuple):
    """β = Hφ and α = Aψ; an identity matrix restricts nothing."""

    text: str
    h: Floats
    a: Floats


def from_matrices(given: MatrixRestriction, beta_rows: int, alpha_rows: int) -> Hypothesis:
    """Check the shapes of H and A."""
    stated = [text for text, m in (("beta = H phi", given.H), ("alpha = A psi", given.A)) if m]
    return Hypothesis(
        given.name or " and ".join(stated),
        _matrix("H", given.H, beta_rows),
        _matrix("A", given.A, alpha_rows),
    )


def _matrix(name: str, given: Matrix | None, rows: int) -> Floats:
    if given is None:
        return np.eye(rows)
    if len(given) != rows or len({len(row) for row in given}) != 1 or not given[0]:
        each = "variable and restricted term" if name == "H" else "variable"
        raise OptionError(f"{name} needs {rows} rows of equal length, one for each {each}.")
    matrix = np.array(given)
    if np.linalg.matrix_rank(matrix) < matrix.shape[1]:
        raise OptionError(f"The columns of {name} are linearly dependent. Remove the extra ones.")
    return matrix


def from_equations(text: str, beta_rows: Sequence[str], alpha_rows: Sequence[str]) -> Hypothesis:
    """Read homogeneous linear equations, such as ``beta[A] = -beta[B]; alpha[B] = 0``."""
    rows = {"beta": list(beta_rows), "alpha": list(alpha_rows)}
    constraints: dict[str, list[Floats]] = {"beta": [], "alpha": []}
    for equation in filter(str.strip, re.split(r";(?![^\[]*\])", text)):
        sides = [_side(side, rows) for side in re.split(r"=(?![^\[]*\])", equation)]
        kinds = {kind for side in sides for kind in side}
        if len(sides) < 2 or len(kinds) != 1:
            raise OptionError(f"'{equation.strip()}' must be an equation in beta or alpha alone.")
        kind = kinds.pop()
        zero = np.zeros(len(rows[kind]))
        constraints[kind] += [a.get(kind, zero) - b.get(kind, zero) for a, b in pairwise(sides)]
    h, a = (
        null_space(np.array(constraints[kind])) if constraints[kind] else np.eye(len(rows[kind]))
        for kind in ("beta", "alpha")
    )
    return Hypothesis(text.strip(), h, a)


def _side(text: str, rows: dict[str, list[str]]) -> dict[str, Floats]:
    weights: dict[str, Floats] = {}
    if text.strip() == "0":
        return weights
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or not all(sign for sign, *_ in terms[1:]):
        raise OptionError(
            f"Cannot read '{text.strip()}' in a restriction. Each side is 0, or a sum of terms "
            "such as beta[NAME] and -2*beta[NAME]."
        )
    for sign, factor, kind, name in terms:
        if name not in rows[kind]:
            raise OptionError(unknown_name(f"row of {kind}", name, rows[kind]))
        vector = weights.setdefault(kind, np.zeros(len(rows[kind])))
        vector[rows[kind].index(name)] += float(f"{sign}{factor or 1}")
    return weights
