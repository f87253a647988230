"""How a screen of many pairs tells the framework which are its best."""

from comove.contract.records import Records

SHORTLIST = "shortlist"
"""A parameter, labelled by a pair's two columns, that holds its place from 1."""
SCREENED = "screened"
"""An episode that covers the rows on which the pairs were chosen; without it, all rows count."""


def shortlist_of(records: Records) -> list[tuple[str, str]]:
    """Return the shortlisted pairs, the best first."""
    places = [p for p in records.parameters if p.name == SHORTLIST and p.label and p.sublabel]
    return [(p.label, p.sublabel) for p in sorted(places, key=lambda p: p.value)]


def is_screen(records: Records) -> bool:
    """Tell a screen's outputs, also where its shortlist is empty."""
    return SCREENED in records.names("episodes") or bool(shortlist_of(records))
