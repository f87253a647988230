"""The population, the nulls made of real series, and the counting behind the calibration page."""

from dataclasses import replace

import numpy as np
import pytest

from calibration import faulty, ledger, real, summary
from calibration.__main__ import designs
from calibration.cells import Cell, Measure, cointegrated
from calibration.measure import DEVELOPMENT, count
from comove import population
from support import walks


def test_the_population_spans_its_ranges_and_every_slice():
    members = [population.draw_member(np.random.default_rng(seed)) for seed in range(300)]
    rows, columns = zip(*(member.walks.shape for member in members), strict=True)
    assert set(columns) == {2, 3, 4, 5, 6, 7}
    assert 60 <= min(rows) < 70 and 550 < max(rows) <= 600
    assert len(population.slices((member.factors, False) for member in members)) == 6 + 4 + 2 * 9


def test_only_a_large_slice_is_judged():
    outcomes = [({"kind": "rare"}, True)] * 199 + [({"kind": "usual"}, i < 30) for i in range(200)]
    assert population.worst_slice(population.slices(outcomes)) == ("kind: usual", 0.15)


def test_rotation_keeps_each_series_changes_and_parts_them_by_a_year():
    series = np.cumsum(np.arange(101.0))
    for seed in range(20):
        levels = real.rotated(np.random.default_rng(seed), [series] * 7, 100)
        changes = np.diff(levels, axis=0, prepend=0)
        assert (np.arange(1, 101) == np.sort(changes, axis=0).T).all()
        offsets = np.sort(changes[0])
        assert np.diff(offsets, append=offsets[0] + 100).min() >= 12


def test_periods_never_overlap():
    for seed in range(20):
        rows = real.from_other_periods(np.random.default_rng(seed), [np.arange(100.0)] * 2, 45)
        assert len(np.unique(rows)) == 90


def test_a_users_folder_gives_its_wandering_series(tmp_path, monkeypatch):
    noise = 100 + np.random.default_rng(0).standard_normal(300)
    growing = np.exp(0.01 * walks(0, 300).add(np.arange(300), axis=0))
    growing.assign(noise=noise).to_csv(tmp_path / "mine.csv", index_label="date")
    monkeypatch.setenv(real.FOLDER_VARIABLE, str(tmp_path))
    (panel,) = real.folder_panels.__wrapped__()
    np.testing.assert_allclose(np.exp(panel).T, growing)


def test_a_rejection_with_the_fitting_doubt_is_excused():
    cell = Cell("johansen", "any", 240, faulty.stationary_column, {"bootstrap": 0})
    assert count(cell, 10).ours >= 8
    assert count(replace(cell, excused_by="stationary-column"), 10).ours <= 2


def test_counts_are_kept_for_one_version_and_development_has_other_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    first = Measure("first value", lambda result, frame: frame.iloc[0, 0])
    cell = Cell("johansen", "any", 60, cointegrated, {"bootstrap": 0}, measures=(first,))
    counts = count(cell, 2)
    assert count(cell, 2, DEVELOPMENT).measures != counts.measures == count(cell, 2).measures
    ledger.Ledger("johansen", "1").put(cell, counts, [cell])
    stored = ledger.Ledger("johansen", "1").get(cell)
    assert stored.measures[first.name][0] == pytest.approx(counts.measures[first.name][0])
    assert ledger.Ledger("johansen", "2").get(cell) is None


@pytest.mark.parametrize("name", summary.REACH)
def test_the_pages_opening_quotes_power_cells_that_exist(name):
    cells = {(cell.design, cell.rows): cell for cell in designs(name).CELLS if cell.kind == "power"}
    for reach in summary.REACH[name]:
        measures = [each.name for each in cells[reach.design, reach.rows].measures]
        assert reach.measure in (None, *measures)
