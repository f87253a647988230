"""The garbage collector's settings, for processes that are our own."""

import atexit
import gc

# Python's 700 makes it search the objects of the imported libraries again and again.
_NEW_OBJECTS_PER_SEARCH = 20_000


def collect_seldom() -> None:
    """Search for cycles less often, and not at exit, which shortens a quick command."""
    gc.set_threshold(_NEW_OBJECTS_PER_SEARCH)
    atexit.register(gc.freeze)
