"""An estimator whose verdict and episodes can be read off the data."""

from comove.contract import DataError, Estimator, Needs, Options, Outputs, hookimpl


class AlarmOptions(Options):
    margin: float = 0.0


class Alarm(Estimator):
    name = "alarm"
    options_model = AlarmOptions
    needs = Needs(min_columns=1, min_rows=3, form="levels")
    checks = ()

    def fit(self, frame, options, context):
        values = frame.to_numpy()[:, 0]
        if values[-1] < 0:
            raise DataError("It is negative.")
        high = values > (values.min() + values.max()) / 2 + options.margin
        out = Outputs()
        out.series("level", values, causal=True)
        out.episodes("high", high)
        if values[-1] > 50:
            out.doubt("spike", "The last value is odd.", t=len(values) - 1)
        return out.result("high" if high[-1] else "low")


@hookimpl
def register_estimators():
    return [Alarm()]
