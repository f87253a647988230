"""Compiled pieces of a Newton search inside a box, for loops that cannot afford scipy's calls."""

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel

_RIDGE = 1e-10


@kernel
def bounded_step(
    curvature: Floats, gradient: Floats, point: Floats, lower: Floats, upper: Floats, step: Floats
) -> float:
    """Maximise g's - ½ s'Hs over lower <= point + s <= upper; write s, and return that maximum.

    H is positive semi-definite. This is the active-set method: solve for the free parameters, walk
    to the first bound in the way and hold it, and free a held one whose slope points inwards.
    """
    size = len(point)
    free, system = np.zeros(size), np.empty((size, size + 1))
    for i in range(size):
        step[i] = 0.0
        if lower[i] < point[i] < upper[i] and curvature[i, i] > 0:
            free[i] = 1.0
    gain = 0.0
    for _ in range(4 * size):
        for i in range(size):
            slope = gradient[i]
            for j in range(size):
                slope -= curvature[i, j] * step[j]
                system[i, j] = curvature[i, j] * free[i] * free[j]
            system[i, i] = system[i, i] * (1 + _RIDGE) + (1 - free[i])
            system[i, size] = slope * free[i]
        for i in range(size):
            for k in range(size):
                if k != i and system[k, i] != 0:
                    factor = system[k, i] / system[i, i]
                    for j in range(size + 1):
                        system[k, j] -= factor * system[i, j]
        length, blocked, wall = 1.0, -1, 0.0
        for i in range(size):
            system[i, size] /= system[i, i]
            room = (upper[i] if system[i, size] > 0 else lower[i]) - point[i]
            if system[i, size] != 0 and (room - step[i]) / system[i, size] < length:
                length, blocked, wall = (room - step[i]) / system[i, size], i, room
        for i in range(size):
            step[i] += length * system[i, size]
        if blocked >= 0:
            step[blocked], free[blocked] = wall, 0.0
        gain, steepest, freed = 0.0, 1e-14, -1
        for i in range(size):
            slope = gradient[i]
            for j in range(size):
                slope -= curvature[i, j] * step[j]
            gain += 0.5 * step[i] * (gradient[i] + slope)
            room = (upper[i] if slope > 0 else lower[i]) - point[i]
            can_move = free[i] == 0 and room != step[i] and curvature[i, i] > 0
            if can_move and slope * slope > steepest * curvature[i, i]:
                steepest, freed = slope * slope / curvature[i, i], i
        if blocked < 0:
            if freed < 0:
                break
            free[freed] = 1.0
    return gain


@kernel
def secant_update(curvature: Floats, step: Floats, before: Floats, after: Floats) -> None:
    """Correct H by Powell's damped BFGS, from the gradients ``before`` and ``after`` a step."""
    size = len(step)
    image, change = np.zeros(size), np.empty(size)
    assumed, seen = 0.0, 0.0
    for i in range(size):
        for j in range(size):
            image[i] += curvature[i, j] * step[j]
        assumed += step[i] * image[i]
        seen += step[i] * (before[i] - after[i])
    if not assumed > 0:
        return
    trust = 1.0 if seen > 0.2 * assumed else 0.8 * assumed / (assumed - seen)
    seen = trust * seen + (1 - trust) * assumed
    for i in range(size):
        change[i] = trust * (before[i] - after[i]) + (1 - trust) * image[i]
        for j in range(i + 1):
            curvature[i, j] += change[i] * change[j] / seen - image[i] * image[j] / assumed
            curvature[j, i] = curvature[i, j]
