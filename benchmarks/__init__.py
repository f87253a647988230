"""Speed and memory beside peer programs. Run them with ``make bench``."""
