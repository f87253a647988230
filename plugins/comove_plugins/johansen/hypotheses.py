"""Users' restrictions, as equations or matrices, turned into the α and β that they allow."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from comove.contract import Floats, OptionError, unknown_name
from comove_plugins.johansen.options import Matrix, MatrixRestriction

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_TERM = re.compile(
    rf"\s*([+-]?)\s*(?:(?:({_NUMBER})\s*\*?\s*)?(alpha|beta)\[([^\]]*)\]|({_NUMBER}))\s*"
)
_ROUNDING = 1e-12


class Allowed(NamedTuple):
    """The matrices ``origin`` [rows, r] plus any combination of ``directions`` [k, rows, r]."""

    origin: Floats
    directions: Floats

    @classmethod
    def spanned(cls, *bases: Floats) -> Allowed:
        """Let each relation's column be any combination of the columns of its basis."""
        places = np.eye(len(bases))
        directions = [
            np.outer(column, place)
            for basis, place in zip(bases, places, strict=True)
            for column in basis.T
        ]
        shape = len(bases[0]), len(bases)
        return cls(np.zeros(shape), np.reshape(directions, (-1, *shape)))


class Hypothesis(NamedTuple):
    """What α and β may be. ``common`` is (H, A) if that is just β = Hφ and α = Aψ."""

    text: str
    beta: Allowed
    alpha: Allowed
    common: tuple[Floats, Floats] | None = None

    @classmethod
    def on_every_relation(cls, text: str, h: Floats, a: Floats, rank: int) -> Hypothesis:
        """β = Hφ and α = Aψ; an identity matrix restricts nothing."""
        return cls(text, Allowed.spanned(*[h] * rank), Allowed.spanned(*[a] * rank), (h, a))


class _Term(NamedTuple):
    """A weight on a coefficient, in one relation or (None) in each. With no kind, a number."""

    weight: float
    kind: str = ""
    row: int = 0
    relation: int | None = None


def ready_made(
    kind: str, name: str, variable: int, beta_rows: int, n: int, rank: int
) -> Hypothesis:
    """Return the exclusion, weak exogeneity or stationarity of one variable."""
    all_beta, all_alpha = np.eye(beta_rows), np.eye(n)
    if kind == "exclusion":
        text, h = f"{name} is in no long-run relation", np.delete(all_beta, variable, axis=1)
        return Hypothesis.on_every_relation(text, h, all_alpha, rank)
    if kind == "weak-exogeneity":
        text, a = f"{name} does not adjust", np.delete(all_alpha, variable, axis=1)
        return Hypothesis.on_every_relation(text, all_beta, a, rank)
    text, own = f"{name} is stationary by itself", all_beta[:, [variable, *range(n, beta_rows)]]
    if rank == 1:
        return Hypothesis.on_every_relation(text, own, all_alpha, rank)
    others = [np.delete(all_beta, variable, axis=1)] * (rank - 1)
    return Hypothesis(text, Allowed.spanned(own, *others), Allowed.spanned(*[all_alpha] * rank))


def from_matrices(
    given: MatrixRestriction, beta_rows: int, alpha_rows: int, rank: int
) -> Hypothesis:
    """Check the shapes of H and A."""
    stated = [text for text, m in (("beta = H phi", given.H), ("alpha = A psi", given.A)) if m]
    h, a = _matrix("H", given.H, beta_rows), _matrix("A", given.A, alpha_rows)
    return Hypothesis.on_every_relation(given.name or " and ".join(stated), h, a, rank)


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


def from_equations(
    text: str, beta_rows: Sequence[str], alpha_rows: Sequence[str], rank: int
) -> Hypothesis:
    """Read linear equations, such as ``beta[A,1] = -beta[B,1]; beta[A,2] = 1; alpha[B] = 0``."""
    text, rows = text.strip(), {"beta": list(beta_rows), "alpha": list(alpha_rows)}
    equations: dict[str, list[list[_Term]]] = {"beta": [], "alpha": []}
    for equation in filter(str.strip, re.split(r";(?![^\[]*\])", text)):
        sides = [list(_side(side, rows, rank)) for side in re.split(r"=(?![^\[]*\])", equation)]
        kinds = {term.kind for side in sides for term in side if term.kind}
        if len(sides) < 2 or len(kinds) != 1:
            raise OptionError(f"'{equation.strip()}' must be an equation in beta or alpha alone.")
        equations[kinds.pop()] += [
            [*left, *(term._replace(weight=-term.weight) for term in right)]
            for left, right in pairwise(sides)
        ]
    terms = [term for given in equations.values() for equation in given for term in equation]
    if all(term.relation is None if term.kind else not term.weight for term in terms):
        h, a = (_solved(text, equations[kind], len(rows[kind]), 1).directions for kind in rows)
        return Hypothesis.on_every_relation(text, h[:, :, 0].T, a[:, :, 0].T, rank)
    beta, alpha = (_solved(text, equations[kind], len(rows[kind]), rank) for kind in rows)
    return Hypothesis(text, beta, alpha)


def _side(text: str, rows: dict[str, list[str]], rank: int) -> Iterator[_Term]:
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or not all(sign for sign, *_ in terms[1:]):
        raise OptionError(
            f"Cannot read '{text.strip()}' in a restriction. Each side is a sum of numbers and "
            "terms such as beta[NAME] and -2*beta[NAME,1]."
        )
    for sign, factor, kind, inside, number in terms:
        if number:
            yield _Term(float(sign + number))
            continue
        name, relation = inside if inside in rows[kind] else inside.strip(), None
        if name not in rows[kind] and (match := re.fullmatch(r"(.*?)\s*,\s*(\d+)", name)):
            name, relation = match[1], int(match[2]) - 1
        if name not in rows[kind]:
            raise OptionError(unknown_name(f"row of {kind}", name, rows[kind]))
        if relation is not None and not 0 <= relation < rank:
            raise OptionError(
                f"{kind}[{inside}] names relation {relation + 1}, but relations run from 1 to the "
                f"rank, which is {rank}. Correct it, or give --rank."
            )
        yield _Term(float(f"{sign}{factor or 1}"), kind, rows[kind].index(name), relation)


def _solved(text: str, equations: list[list[_Term]], rows: int, rank: int) -> Allowed:
    """Solve by elimination, which keeps exact zeros whatever the units of the series."""
    size = rows * rank
    solved: dict[int, Floats] = {}
    for equation in equations:
        for each in range(rank):
            line = np.zeros(size + 1)
            for term in equation:
                relation = each if term.relation is None else term.relation
                line[relation * rows + term.row if term.kind else size] += term.weight
            for pivot, earlier in solved.items():
                line = _cancelled(line, earlier, pivot)
            if line[:size].any():
                pivot = int(np.flatnonzero(line[:size])[0])
                line = line / line[pivot]
                solved = {at: _cancelled(old, line, pivot) for at, old in solved.items()}
                solved[pivot] = line
            elif line[size]:
                raise OptionError(f"The equations of '{text}' contradict each other. Remove one.")
    solutions = np.eye(size + 1)
    for pivot, line in solved.items():
        solutions[:, pivot] -= line
    matrices = solutions[:, :size].reshape(-1, rank, rows).swapaxes(1, 2)
    return Allowed(matrices[size], np.delete(matrices[:size], list(solved), axis=0))


def _cancelled(line: Floats, other: Floats, pivot: int) -> Floats:
    left = line - line[pivot] * other
    return np.where(np.abs(left) > _ROUNDING * np.abs(line), left, 0.0)
