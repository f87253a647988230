"""Showing results: tables, summaries, figures and the report."""
