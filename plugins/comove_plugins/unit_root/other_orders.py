"""Why a series that is not of order 1 puts a study's long-run relations in doubt."""

from comove.checks.column import STATIONARY, WANDERING_GROWTH
from comove.contract import Doubt, Result

_DOUBTS = {
    0: (
        STATIONARY,
        "'{}' returns to a mean by itself. The tests of a long-run relation are for series that "
        "wander, and can count one that does not as a relation. Leave it out (--columns).",
    ),
    2: (
        WANDERING_GROWTH,
        "'{}' may be of order 2: even its changes wander. The tests of a long-run relation are for "
        "order 1, and can take a wandering growth rate for a relation. Study its changes in its "
        "place, or leave it out (--columns).",
    ),
}


def doubts_of_relations(result: Result) -> list[Doubt]:
    """Raise a doubt for each column of order 0 or 2."""
    doubts = []
    for each in result.records.parameters:
        if each.name == "order" and each.value in _DOUBTS:
            code, message = _DOUBTS[int(each.value)]
            doubts.append(Doubt(code, each.label, None, message.format(each.label)))
    return doubts
