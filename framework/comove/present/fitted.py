"""A Result that can show itself."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from comove.contract import Estimator, Result
from comove.registry import Registry, installed

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True)
class FittedResult(Result):
    """The Result that users get: it adds a summary, a plot and a notebook view.

    Attributes
    ----------
    notes : what `comove.fit` chose or skipped in reading a file or an untidy frame.
    registry : where its figure and tables are looked up; by default, among the installed plugins.

    Examples
    --------
    >>> import comove
    >>> result = comove.fit("johansen", "crude", transform="log", bootstrap=99)
    >>> result["spread"].shape
    (393, 1)
    >>> "Trace" in result.summary("markdown")
    True
    >>> result.plot(size=(6.5, 4), title="", greyscale=True).savefig("johansen.png")
    """

    notes: tuple[str, ...] = ()
    registry: Registry | None = field(default=None, repr=False)
    _method: Estimator | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        result: Result,
        registry: Registry,
        notes: tuple[str, ...] = (),
        method: Estimator | None = None,
    ) -> FittedResult:
        """Let a plain Result show itself.

        Parameters
        ----------
        result : what an estimator returned.
        registry, notes : as the attributes.
        method : the estimator that declares its tables, if the registry does not hold it.

        Examples
        --------
        >>> import comove
        >>> plain = comove.Outputs().result("measured")
        >>> FittedResult.of(plain, comove.Registry()).verdict
        'measured'
        """
        values = {item.name: getattr(result, item.name) for item in fields(Result)}
        return cls(**values, registry=registry, notes=notes, _method=method)

    def summary(self, format: str = "table", *, all: bool = False) -> str:
        """Return the conclusion, its doubts, and the tables that a reader of the method expects.

        Parameters
        ----------
        format : "table" for plain text, "markdown", or "latex", which needs the package booktabs.
        all : add every test, parameter and episode, as stored.
        """
        from comove.present.summary import summary

        return summary(self, self._declarer(), format, everything=all, notes=self.notes)

    def plot(
        self,
        series: str | None = None,
        *,
        size: tuple[float, float] | None = None,
        title: str | None = None,
        greyscale: bool = False,
    ) -> Figure:
        """Draw the estimator's figure, or one named series, surface or curve.

        Parameters
        ----------
        series : the name of the one output to draw.
        size : the width and height in inches. The lettering keeps its size.
        title : in place of the method, the variables and the verdict; "" for none.
        greyscale : tell lines apart by shade and dashes, for print.
        """
        from comove.present.figures import Look, draw

        look = Look(size, title, greyscale)
        return draw(self, self.registry or installed(), series, look)

    def _declarer(self) -> Estimator | None:
        return self._method or (self.registry or installed()).estimators.get(self.estimator)

    def _repr_html_(self) -> str:
        from comove.present.notebook import result_html

        return result_html(self, self._declarer(), self.notes)

    def __getstate__(self) -> dict[str, Any]:
        # A registry holds modules, which do not pickle; nor may an estimator from a notebook.
        return self.__dict__ | {"registry": None, "_method": None}
