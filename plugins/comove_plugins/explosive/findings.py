"""What was found in one series."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """The textbook's result, and the bootstrap's if one was run. Episodes are ranges of rows.

    Attributes
    ----------
    rejects : whether the joint test rejects for this series.  peak : the row of its statistic.
    late_rise : the row of a rise in the drift that the draws leave out.
    """

    gsadf: float
    p_textbook: float
    textbook_episodes: tuple[range, ...]
    rejects: bool = False
    peak: int = 0
    episodes: tuple[range, ...] = ()
    late_rise: int | None = None
