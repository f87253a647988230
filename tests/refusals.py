"""Files that the reader must refuse, and how to follow what it says."""

import re
import shlex
from pathlib import Path

FILES = Path(__file__).parent / "data" / "files"
AMBIGUOUS = {
    "compustat.csv": {"date_column": "datadate"},
    "crsp_long.csv": {"missing": "C"},
    "dst_repeated_hour.csv": {"timezone": "America/New_York"},
    "last_row_twice.csv": {"last_row": "31"},
}


DAYS = [f"2020-01-{day}" for day in range(13, 18)]


def lines(header, *rows):
    return "\n".join([header, *(f"{row},{i}.5" for i, row in enumerate(rows))])


REFUSED = {
    "day or month": lines("date,x", "01/02/2020", "02/02/2020", "03/02/2020"),
    "year or day": lines("date,x", "Jan 30", "Jan 31", "Feb 01"),
    "mixed periods": lines("date,x", "2018", "2019Q1", "2019Q2"),
    "last date missing": lines("date,x", *DAYS, ""),
    "first date missing": lines("date,x", "", *DAYS),
    "last date wrong": lines("date,x", *DAYS, "2020-01-41"),
    "newest row twice": lines("date,x", DAYS[-1], *DAYS[::-1]),
    "cut short": lines("date,y,x", *(f"{day},1" for day in DAYS)) + "\n2020-01-20,4",
    "decimal mark": 'date,x\n2020-01-13,"1,234"\n2020-01-14,"2,345"',
    "two words": lines("date,y,x", *(f"{day},1" for day in DAYS[2:]), "2020-01-20,shut")
    + '\n2020-01-21,"none, yet",1',
    "names or values": "7203,6758\n1.5,2.5\n2.5,3.5",
    "quarters or series": "year,1,2,3,4\n2001,1.5,2.5,3.5,4.5\n2002,1.5,2.5,3.5,4.5",
    "fiscal columns": "year,Q3,Q4,Q1,Q2\n2001,1.5,2.5,3.5,4.5\n2002,1.5,2.5,3.5,4.5",
    "two spellings": lines("id,date,value", "US,2001", "us,2002", "JP,2001", "JP,2002"),
    "midnight in Tokyo": lines("date,x", *(f"2020-01-{day}T15:00Z" for day in range(12, 17))),
    **{name: (FILES / name).read_text() for name in AMBIGUOUS},
}


def first_remedy(message):
    """The first flag in a message that comes with its value, as the shell would split it."""
    found = re.search(r"--[a-z-]+ (?:'[^']*'|\S*\w)", re.split(r"\. [A-Z]", message, maxsplit=1)[1])
    return shlex.split(found[0])
