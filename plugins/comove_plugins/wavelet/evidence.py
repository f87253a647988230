"""The tests and the episodes, from the pooled planes of the data and the draws.

Sample 0 is the data. Every step treats all samples alike, which keeps the tests exact. Sums are
centred on their mean over the samples: seasons and breaks, which the draws keep, drop out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.contract import Flags, Floats, Outputs
from comove_plugins.numerics.bootstrap import (
    BootstrapTest,
    CombinedTest,
    bootstrap_test,
    combined_test,
)
from comove_plugins.wavelet.bands import Band
from comove_plugins.wavelet.kernels import Complexes
from comove_plugins.wavelet.pooling import EIGHTHS, Pooled, Pooling


class Shares(NamedTuple):
    """The significant share of each scale, in the data and in the samples it is set against."""

    data: Floats
    surrogates: Floats
    draws: Floats

    def add_test(
        self, name: str, label: str, hypothesis: str, points: Floats, level: float, out: Outputs
    ) -> tuple[BootstrapTest, BootstrapTest]:
        """Test the area made of ``points`` at each scale; return the trusted and Gaussian tests."""
        area, surrogates, draws = ((share * points).sum(axis=-1) / points.sum() for share in self)
        gaussian = bootstrap_test(area, surrogates, level)
        if draws.size:
            test = bootstrap_test(area, draws, level)
            test.record(out, name, label, hypothesis=hypothesis, p_asymptotic=gaussian.p_value)
            return test, gaussian
        out.test(
            name,
            label,
            hypothesis=hypothesis,
            statistic=area,
            p_asymptotic=gaussian.p_value,
            critical_value=gaussian.critical_value,
        )
        return gaussian, gaussian


class BandEvidence(NamedTuple):
    """What the draws say of one band.

    Attributes
    ----------
    test : of this band alone.
    linked : the rows in its episodes, which allow for the search over dates and bands.
    usual, level : the mean and the pointwise critical value of its path in the draws.
    """

    test: CombinedTest
    linked: Flags
    usual: float
    level: float


def headline_test(pooled: Pooled, points: Floats, periods: Floats, level: float) -> CombinedTest:
    """Combine statistics that each find one kind of link. ``points`` are reliable, by scale.

    The area finds a link whatever its phase. Sums of complex coherency let noise cancel, so they
    find weak links: without a lag everywhere, in one octave, or in one quarter of the rows.
    """
    by_scale, by_span = _centred(pooled.by_scale), _centred(pooled.by_span)
    octave = np.log2(periods / periods[0])
    lowest = np.arange(0, max(octave[-1] - 0.5, 0.5), 0.5)
    in_octaves = (octave[:, None] >= lowest - 1e-9) & (octave[:, None] < lowest + 1 - 1e-9)
    eighths = by_span.reshape(len(by_span), EIGHTHS, -1).sum(axis=2)
    parts = {
        "area": pooled.shares @ points / points.sum(),
        "everywhere": np.abs(by_scale.sum(axis=1).real) / (points / periods).sum(),
        "octave": _largest(by_scale @ in_octaves),
        "quarter": _largest(eighths[:, :-1] + eighths[:, 1:]),
    }
    return _combined(parts, level)


def band_evidence(
    pooled: Pooled, pooling: Pooling, bands: Sequence[Band], undrawn: int, level: float
) -> list[BandEvidence]:
    """Test and date each band. The first ``undrawn`` rows of every draw are the data's."""
    firsts, stops = np.triu_indices(len(pooling.edges), 1)
    sums, moduli = _centred(pooled.in_band), _centred(pooled.moduli)
    of_data, peaks = [], []
    for band, weights in enumerate(pooling.weights):
        scores = _scores(sums[:, band], moduli[:, band], weights, firsts, stops)
        of_data.append(scores[0].copy())
        peaks.append(scores.max(axis=1))
    threshold = bootstrap_test(0, np.max(peaks, axis=0)[1:], level).critical_value

    found = []
    for band, (scores, peak) in enumerate(zip(of_data, peaks, strict=True)):
        parts = {
            "area": pooled.shares[:, bands[band].scales] @ bands[band].reliable.sum(axis=1),
            "sum": np.abs(sums[:, band].sum(axis=1)),
            "stretch": np.sqrt(peak),
        }
        linked = _best_stretches(scores - threshold, firsts, stops).repeat(np.diff(pooling.edges))
        paths = pooled.paths[1:, band, pooling.edges[:-1] >= undrawn]
        paths = paths[np.isfinite(paths)]
        usual, critical = (
            (paths.mean(), np.quantile(paths, 1 - level)) if paths.size else (math.nan,) * 2
        )
        found.append(BandEvidence(_combined(parts, level), linked, float(usual), float(critical)))
    return found


def _centred(sums: Complexes | Floats) -> Complexes:
    return np.asarray(sums - sums.mean(axis=0))


def _combined(parts: dict[str, Floats], level: float) -> CombinedTest:
    statistics = {name: float(values[0]) for name, values in parts.items()}
    return combined_test(statistics, np.column_stack(list(parts.values()))[1:], level)


def _largest(sums: Complexes) -> Floats:
    """The largest modulus in each row of [sample, place], in units of its place's deviation."""
    squares = np.abs(sums) ** 2
    variance = squares.mean(axis=0)
    return np.asarray(np.sqrt((squares / np.where(variance > 0, variance, np.inf)).max(axis=1)))


def _scores(
    sums: Complexes,
    moduli: Complexes,
    weights: Floats,
    firsts: NDArray[np.int64],
    stops: NDArray[np.int64],
) -> Floats:
    """Return [sample, stretch]: the log likelihood ratio of a link in the spans ``first:stop``.

    It is the larger of two: for one phase throughout, and for a high modulus, which also finds a
    delay whose phases cancel across the band.
    """

    def total(values: Floats) -> Floats:
        running = np.cumulative_sum(values, axis=-1, include_initial=True)
        return np.asarray(running[..., stops] - running[..., firsts])

    weight, lengths = total(weights), np.minimum(stops - firsts, len(weights) // EIGHTHS)

    def per_variance(squares: Floats) -> Floats:
        # Stretches of one length share a variance for each unit of weight: few draws suffice.
        # So do all long ones, or noise in the variances would cut a strong episode in two.
        pooled, exposure = (
            np.bincount(lengths, each)[lengths] for each in (squares.mean(0), weight)
        )
        scale = pooled * weight
        return np.asarray(exposure / np.where(scale > 0, scale, np.inf))

    in_phase, excess = total(sums.real) ** 2 + total(sums.imag) ** 2, total(moduli.real)
    high = excess.clip(0) ** 2 * (per_variance(excess**2) / 2)
    return np.asarray(np.maximum(in_phase * per_variance(in_phase), high))


def _best_stretches(gains: Floats, firsts: NDArray[np.int64], stops: NDArray[np.int64]) -> Flags:
    """Flag the spans of the disjoint stretches whose gains have the largest sum."""
    spans = int(stops.max())
    best, chosen = np.zeros(spans + 1), [np.zeros(spans, bool)]
    for stop in range(1, spans + 1):
        starts = firsts[stops == stop]
        totals = best[starts] + gains[stops == stop]
        first = starts[totals.argmax()]
        best[stop] = max(totals.max(), best[stop - 1])
        stretch = (np.arange(spans) >= first) & (np.arange(spans) < stop)
        chosen.append(chosen[first] | stretch if best[stop] > best[stop - 1] else chosen[-1])
    return chosen[-1]
