"""The textbook law of a likelihood ratio when variances are zero under the null."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special


@dataclass(frozen=True)
class ChiBarSquare:
    """A binomial mixture of chi-squares (Self and Liang 1987).

    ``variances`` parameters are tested on their boundary and ``interior`` inside their range. The
    law assumes stationary data and independent estimates, so for random walks it is only a guide.
    """

    variances: int
    interior: int = 0

    def p_value(self, ratio: float) -> float:
        if ratio <= 0:
            return 1.0
        positive = np.arange(0 if self.interior else 1, self.variances + 1)
        weights = -np.diff(special.bdtrc([positive[0] - 1, *positive], self.variances, 0.5))
        return min(float(weights @ special.chdtrc(positive + self.interior, ratio)), 1.0)

    def critical_value(self, significance: float) -> float:
        from scipy.optimize import brentq

        top = float(special.chdtri(self.variances + self.interior, significance)) + 1
        return float(brentq(lambda ratio: self.p_value(ratio) - significance, 0, top))
