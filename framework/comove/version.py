"""The version of comove."""

__version__ = "0.1.0"
