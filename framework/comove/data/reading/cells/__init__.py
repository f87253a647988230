"""Columns of cells, and how they are read as numbers and dates."""
