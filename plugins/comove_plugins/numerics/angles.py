"""How far a direction turns from one row to the next."""

import numpy as np

from comove.contract import Floats


def turning_angles(vectors: Floats) -> Floats:
    """Return the T - 1 angles, in [0, π/2], between the lines along consecutive ``vectors`` [T, n].

    2 atan(|a - b| / |a + b|) keeps its digits for tiny angles, where arccos(a'b) has none left.
    """
    units = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    apart = np.linalg.norm(units[1:] - units[:-1], axis=1)
    together = np.linalg.norm(units[1:] + units[:-1], axis=1)
    return np.asarray(2 * np.arctan2(np.minimum(apart, together), np.maximum(apart, together)))
