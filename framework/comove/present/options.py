"""Estimators and their options as tables, for help texts and the manual."""

from __future__ import annotations

from comove.contract import Estimator, Options
from comove.contract.option_words import default_text, values_of
from comove.present.tables import Table, render


class Estimators(dict[str, Estimator]):
    """Estimators by name. It prints as a table."""

    def table(self) -> Table:
        """List each one's name, version, question and topic."""
        rows = [(e.name, e.version, e.question, e.topic) for e in self.values()]
        return Table(("name", "version", "question", "topic"), rows)

    def __repr__(self) -> str:
        return "".join(render(self.table())).rstrip()


def options_table(model: type[Options]) -> Table:
    """List each option's flag, values, default and meaning."""
    rows = [
        (
            f"--{name.replace('_', '-')}",
            "" if field.annotation is bool else " | ".join(values_of(field.annotation)),
            default_text(model, name),
            field.description or "",
        )
        for name, field in model.model_fields.items()
    ]
    return Table(("option", "values", "default", "meaning"), rows)
