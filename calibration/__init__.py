"""Size and power of every headline test. Run it with ``make calibration``."""
