"""What the reader decided, and why."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum


class Why(Enum):
    """The reasons for which the reader decides anything."""

    FLAG = "a flag says so"
    DECLARED = "the file says so"
    SIGNATURE = "the first bytes show it"
    DECODES = "all the text is valid in it"
    LIKELY_LETTERS = "it gives the likeliest letters"
    CLEANEST_CUT = "it leaves the most clean dates and numbers"
    LINED_UP = "the cells stand under one another"
    FIRST_WITH_NUMBERS = "it is the first that holds a table of numbers"
    MOST_RECORDS = "it holds the most records"
    NAMES_COLUMNS = "of the rows above the values, it names the columns best"
    NOTHING_ABOVE = "no row above the values could name them"
    DATE_HEADINGS = "dates head the columns of numbers"
    PERIOD_HEADINGS = "the rows are years, and the columns their parts"
    ALIKE_ROWS = "these rows have numbers in the same columns"
    SEVERAL_CALENDARS = "several columns of dates each have values on their right"
    WRITTEN_AS_DATES = "the cells are written as dates"
    CALLED_TIME = "the heading is a word for time"
    YEAR_AND_PERIOD = "years stand beside their months or quarters"
    STEPS_LIKE_TIME = "the numbers step through a calendar"
    NO_CALENDAR = "no column looks like dates"
    MAGNITUDE = "only this form gives such numbers"
    BEST_CALENDAR = "only this order gives a valid and even calendar"
    HIGHEST_PERIOD = "the count starts again each year after this many"
    SUNDAY_EVENINGS = "the stamps are evenings from Sunday to Thursday"
    LABELS_DIFFER = "labels tell the rows apart"
    LABELLED_VALUE = "one label stands beside a column called value"
    NO_LABELS = "no column of labels divides the rows"
    CLOSING_PRICE = "it is the close in a table of prices"
    CALLED_VALUE = "the heading is a word for value"
    HOLDS_NUMBERS = "the cells are numbers"
    HOLDS_TEXT = "the cells are mostly text"
    NO_VALUES = "the cells are empty"
    COUNTS_ROWS = "it numbers the rows"
    REPEATS_TIME = "it tells the time again"
    CONSTANT_CODE = "it is one code throughout"

    @property
    def label(self) -> str:
        """The reason's name, as it is printed."""
        return self.name.lower().replace("_", "-")


@dataclass(frozen=True)
class Decision:
    """One question about a source, such as its separator, with the answer and the reason."""

    source: str
    subject: str
    choice: str
    why: Why


@dataclass
class Account:
    """The record of reading one source. Notes tell of whatever was changed or left out."""

    source: str = ""
    notes: list[str] = field(default_factory=list)
    decisions: list[Decision] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Record something that the user must be told."""
        self.notes.append(text)

    def decide(self, subject: str, choice: str, why: Why, note: str = "") -> None:
        """Record a decision, with a note if the user must be told of it."""
        self.decisions.append(Decision(self.source, subject, choice, why))
        if note:
            self.note(note)
