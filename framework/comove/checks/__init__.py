"""Checks of the data that raise doubts. Plugins may import this package; see docs/doubts.md."""

from comove.checks.column import ALL_CHECKS, Faults, check_column
from comove.checks.sample import Findings, check_data, checks_of
from comove.checks.wording import listed

__all__ = ["ALL_CHECKS", "Faults", "Findings", "check_column", "check_data", "checks_of", "listed"]
