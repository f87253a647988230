"""What the framework adds to any estimator's result: doubts about the data, and a remark."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from comove.checks import check_data, checks_of, listed
from comove.contract import Context, Estimator, Options, Outputs, Result
from comove.data.selection import Selection


def with_data_doubts(
    result: Result, estimator: Estimator, options: Options, frame: pd.DataFrame, context: Context
) -> Result:
    """Run the estimator's checks that its fit did not. Doubts of the data come first."""
    codes = [code for code in checks_of(estimator) if code not in result.checks_run]
    if not codes:
        return result
    out, rejects = Outputs(), replace(result, options=options.model_dump(mode="json")).rejects
    found = check_data(
        frame,
        codes,
        out,
        context,
        rejects=rejects is not False,
        exempt=options.named_columns(),
        changes=estimator.needs.form == "differences",
    )
    conclusion = result.conclusion
    if rejects and found.stationary:
        # Only the estimator knows how many relations it found, so this cannot be firmer.
        being = "is" if len(found.stationary) == 1 else "are"
        conclusion = (
            f"{conclusion.removesuffix('.')}. But {listed(found.stationary)} {being} stationary, "
            "so the rejection may be no evidence of a relation."
        )
    return replace(
        result,
        conclusion=conclusion,
        doubts=(*out.doubts, *result.doubts),
        warnings=(*(doubt.message for doubt in out.doubts), *result.warnings),
        checks_run=result.checks_run | out.checks_run,
    )


def data_cautions(estimator: Estimator, options: Options, selection: Selection) -> Iterator[str]:
    """Yield the remarks. Columns that options name, such as dummies, are exempt."""
    logged = [
        f"'{name}'"
        for name, kind in zip(selection.columns, selection.transforms, strict=True)
        if kind.startswith("log") and name not in options.named_columns()
    ]
    if logged and estimator.needs.form == "levels":
        yield (
            f"'{estimator.name}' is meant for the values as they are, but got the logs of "
            f"{', '.join(logged)}. Leave --transform out, unless that is what you want."
        )
