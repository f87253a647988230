"""Compiled loops of the bubble model: fundamentals, regimes, the filter and its maximum."""

import math

import numpy as np

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel

PATHS = ("beta", "beta_variance", "alpha", "gamma", "crash_probability", "continuation")
"""The columns that `run_filter` fills."""

SMALLEST_SHOCK = 1e-4
"""The search keeps σ_u above this share of the random walk's σ."""

_MOST_SWEEPS = 500
_ROUNDING = 1e-12


@kernel
def moving_average(y: Floats, window: int) -> Floats:
    """Average the last ``window`` values, or all so far while there are fewer (equation 42)."""
    theta = np.empty(len(y))
    for t in range(len(y)):
        # Summed afresh: a running sum keeps the rounding error of values long gone.
        first, total = max(0, t + 1 - window), 0.0
        for s in range(first, t + 1):
            total += y[s]
        theta[t] = total / (t + 1 - first)
    return theta


@kernel
def recursive_average(y: Floats, window: int) -> Floats:
    """θ_t = θ_{t-1} + (y_t - θ_{t-1}) / min(t + 1, window) (equations 41 and 43)."""
    theta, level = np.empty(len(y)), 0.0
    for t in range(len(y)):
        level += (y[t] - level) / min(t + 1, window)
        theta[t] = level
    return theta


@kernel
def regimes(y: Floats, theta: Floats, confirm: int) -> Floats:
    """Give +1 at or above the fundamental, else -1; a change counts on its ``confirm``-th row."""
    regime, current, lasted = np.empty(len(y)), 0.0, 0
    for t in range(len(y)):
        # A flat ratio equals its own average, whichever way the average was rounded.
        side = 1.0 if y[t] >= theta[t] * (1 - _ROUNDING) else -1.0
        lasted = 0 if side == current else lasted + 1
        if t == 0 or lasted >= confirm:
            current, lasted = side, 0
        regime[t] = current
    return regime


@kernel
def run_filter(steps: Floats, prior: Floats, sigma_u: float, sigma_v: float, out: Floats) -> float:
    """Run the condensed recursion, and return its log-likelihood less the normal's constants.

    ``steps`` [nobs, 4] holds x, z and x - φ, each over the shock's scale, and m. ``prior`` is
    (b, P, a, c) of β ~ N(b, P), α ~ Exp(a), γ ~ Exp(c). ``out`` [nobs, 6] receives `PATHS`,
    unless it has no rows.
    """
    b, p_beta, a, c = prior[0], prior[1], prior[2], prior[3]
    r, loglik = sigma_u * sigma_u, 0.0
    for t in range(len(steps)):
        x, z, gap, m = steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3]
        p_beta += sigma_v * sigma_v
        inverse_s, error = 1 / (p_beta * z * z + r), x - b * z
        # Both densities are scaled by the larger exponential, so one of them never underflows.
        boom_exponent, crash_exponent = -0.5 * error * error * inverse_s, -0.5 * gap * gap / r
        smaller = math.exp(-abs(boom_exponent - crash_exponent))
        boom, crash = math.sqrt(inverse_s), 1 / sigma_u
        if boom_exponent > crash_exponent:
            crash *= smaller
        else:
            boom *= smaller
        far, hazard = m / (a + m), 1 / (c + 1)
        lasts, ends = a / (a + m) * c * hazard, far + hazard - far * hazard
        density = lasts * boom + ends * crash
        loglik += max(boom_exponent, crash_exponent) + math.log(density)
        w, h = lasts * boom / density, crash / density

        move = p_beta * z * error * inverse_s
        b += w * move
        p_beta = w * p_beta * r * inverse_s + h * ends * (p_beta + w * move * move)
        if len(out):
            lasts_again = (a + m) / (a + 2 * m) * (c + 1) / (c + 2)
            out[t, 4] = 1 - lasts_again + h * (lasts_again - lasts)
        # The posterior mixes weights 1 - h and h; in this form a negative weight cancels nothing.
        a, c = (a + m) / (1 + h * m / a), (c + 1) / (1 + h / c)
        if len(out):
            out[t, 0], out[t, 1], out[t, 2], out[t, 3], out[t, 5] = b, p_beta, 1 / a, 1 / c, w
    return loglik


@kernel
def climb(steps: Floats, prior: Floats, units: Floats, point: Floats, tolerance: float) -> float:
    """Move ``point`` to a local maximum by parabolic steps along each axis; return the maximum.

    ``point`` is (u, v, step in u, step in v), with σ_u = units[0] e^u and σ_v = units[1] |v|.
    An axis whose step is 0 stays fixed. On convergence both steps are set to 0.
    """
    best = _height(steps, prior, units, point[0], point[1])
    for _ in range(_MOST_SWEEPS):
        unsettled = 0.0
        for axis in range(2):
            step = point[2 + axis]
            if step == 0:
                continue
            u, v, du, dv = point[0], point[1], step * (1 - axis), step * axis
            up = _height(steps, prior, units, u + du, v + dv)
            # The likelihood is even in v, so at 0 its two sides are one.
            mirrored = axis == 1 and v == 0
            down = up if mirrored else _height(steps, prior, units, u - du, v - dv)
            bend, move, top = 2 * best - up - down, 0.0, best
            if max(up, down) > top:
                move, top = (1.0, up) if up >= down else (-1.0, down)
            if up != down and 0 < bend < math.inf:
                vertex = min(4.0, max(-4.0, 0.5 * (up - down) / bend))
                height = _height(steps, prior, units, u + vertex * du, v + vertex * dv)
                if height > top:
                    move, top = vertex, height
            # The error of a parabola's peak goes with about the square of its bend.
            unsettled += top - best + bend * bend
            point[axis] += move * step
            point[2 + axis] = max(step * min(2.0, max(0.2, 1.5 * abs(move))), 1e-8)
            best = top
        if unsettled < tolerance:
            point[2], point[3] = 0.0, 0.0
            break
    return best


@kernel
def _height(steps: Floats, prior: Floats, units: Floats, u: float, v: float) -> float:
    sigma_u = units[0] * max(math.exp(u), SMALLEST_SHOCK)
    value = run_filter(steps, prior, sigma_u, units[1] * v, steps[:0])
    return value if math.isfinite(value) else -math.inf
