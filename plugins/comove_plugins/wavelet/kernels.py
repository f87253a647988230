"""The compiled loops: smoothing on a thinned grid, and coherencies from smoothed spectra.

A Hermitian matrix S is held as a real one: Re S_ab at [a, b] and Im S_ab at [b, a], for a < b.
"""

import math

import numpy as np
from numpy.typing import NDArray

from comove.contract import Floats
from comove_plugins.numerics.compiled import kernel, vectorised_kernel

Complexes = NDArray[np.complex128]

NO_POWER = 1e-12
"""A smoothed spectrum below this share of its scale's peak is mostly rounding error."""


@vectorised_kernel
def smooth_products(
    waves: Complexes,
    shares: Floats,
    taps: Floats,
    reaches: NDArray[np.int64],
    cycle: int,
    scale_window: Floats,
    spectra: Floats,
) -> None:
    """Add the smoothed W_a conj(W_b) of [series, used scale, point] to [a, b, own scale, point].

    Scale j is averaged in time with the weights ``taps[j, |lag|]`` up to ``reaches[j]``; time
    wraps round after ``cycle`` points, or never if that is 0.
    """
    series, points, margin = waves.shape[0], len(shares), taps.shape[1]
    real, imaginary = np.empty((series, points)), np.empty((series, points))
    padded, line = np.zeros(points + 2 * margin), np.empty(points)
    # Unsigned offsets spare the check for negative indices, which would prevent SIMD.
    count, start = np.uint64(points), np.uint64(margin)
    for j in range(waves.shape[1]):
        for a in range(series):
            for t in range(count):
                real[a, t], imaginary[a, t] = waves[a, j, t].real, waves[a, j, t].imag
        for a in range(series):
            for b in range(series):
                if a <= b:
                    for t in range(count):
                        product = real[a, t] * real[b, t] + imaginary[a, t] * imaginary[b, t]
                        padded[start + np.uint64(t)] = shares[t] * product
                else:
                    for t in range(count):
                        product = imaginary[b, t] * real[a, t] - real[b, t] * imaginary[a, t]
                        padded[start + np.uint64(t)] = shares[t] * product
                for k in range(margin if cycle else 0):
                    left, right = (-1 - k) % cycle, (points + k) % cycle
                    padded[margin - 1 - k] = padded[margin + left] if left < points else 0.0
                    padded[margin + points + k] = padded[margin + right] if right < points else 0.0
                weight = taps[j, 0]
                for t in range(count):
                    line[t] = weight * padded[start + np.uint64(t)]
                for lag in range(1, reaches[j] + 1):
                    weight, before, after = taps[j, lag], margin - lag, margin + lag
                    for t in range(count):
                        pair = padded[np.uint64(before + t)] + padded[np.uint64(after + t)]
                        line[t] += weight * pair
                for i in range(scale_window.shape[0]):
                    weight = scale_window[i, j]
                    if weight > 0:
                        for t in range(count):
                            spectra[a, b, i, t] += weight * line[t]


@kernel
def normalise(spectra: Floats, coherency: Complexes, multiple: Floats) -> None:
    """Fill [kind, scale, point] and [scale, point] from [a, b, scale, point], which is used up.

    Kind 0 is the ordinary coherency of series 0 and 1. If there are more series, kind 1 is the
    partial coherency, and ``multiple`` that of series 0 on all the rest.
    """
    series, points = spectra.shape[0], spectra.shape[3]
    s, inverse = spectra, np.empty(points)
    for j in range(spectra.shape[2]):
        floor = 0.0
        for a in range(series):
            for t in range(points):
                floor = max(floor, s[a, a, j, t])
        floor *= NO_POWER
        for kind in range(coherency.shape[0]):
            for z in range(series - 1 if kind else 0, 1, -1):
                for t in range(points):
                    inverse[t] = 1 / s[z, z, j, t] if s[z, z, j, t] > floor else 0.0
                for b in range(z):
                    for t in range(points):
                        s[b, b, j, t] -= (s[b, z, j, t] ** 2 + s[z, b, j, t] ** 2) * inverse[t]
                    for a in range(b):
                        for t in range(points):
                            re, im = s[b, z, j, t] * inverse[t], s[z, b, j, t] * inverse[t]
                            s[a, b, j, t] -= s[a, z, j, t] * re + s[z, a, j, t] * im
                            s[b, a, j, t] -= s[z, a, j, t] * re - s[a, z, j, t] * im
            for t in range(points):
                xx, yy = s[0, 0, j, t], s[1, 1, j, t]
                factor = 1 / math.sqrt(xx * yy) if min(xx, yy) > floor else np.nan
                re, im = s[0, 1, j, t] * factor, s[1, 0, j, t] * factor
                coherency[kind, j, t] = complex(re, im)
                if kind == 0:
                    multiple[j, t] = xx
                else:
                    explained = 1 - xx / multiple[j, t] * (1 - re * re - im * im)
                    multiple[j, t] = math.sqrt(0.0 if explained < 0 else explained)
