"""A Result that can show itself."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from comove.contract import Result
from comove.registry import Registry

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedResult(Result):
    """The Result that users get: it adds a summary, a plot and a notebook view.

    ``notes`` says what `comove.fit` chose or skipped in reading a file or an untidy frame.

    Examples
    --------
    >>> import comove
    >>> result = comove.fit("johansen", "crude", transform="log", bootstrap=99)
    >>> result["spread"].shape
    (393, 1)
    >>> result.plot().savefig("johansen.png")
    """

    notes: tuple[str, ...] = ()
    registry: Registry | None = field(default=None, repr=False)

    @classmethod
    def of(cls, result: Result, registry: Registry, notes: tuple[str, ...] = ()) -> FittedResult:
        """Wrap ``result``; its figure is looked up in ``registry``."""
        values = {item.name: getattr(result, item.name) for item in fields(Result)}
        return cls(**values, registry=registry, notes=notes)

    def summary(self, format: str = "table") -> str:
        """Return the verdict, finding and tables as plain text, "markdown" or "latex"."""
        from comove.present.summary import summary

        return summary(self, format, notes=self.notes)

    def plot(self, series: str | None = None) -> Figure:
        """Draw the estimator's figure, or one named series, surface or curve."""
        from comove.present.figures import draw

        return draw(self, self.registry or Registry.installed(), series)

    def _repr_html_(self) -> str:
        from comove.present.html import result_html

        return result_html(self, self.notes)

    def __getstate__(self) -> dict[str, Any]:
        # A registry holds modules, which do not pickle.
        return self.__dict__ | {"registry": None}
