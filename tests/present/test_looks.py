"""A figure's size, title and greyscale style."""

import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.image import imread

import comove
from comove.present.figures import Look, finished, new_figure, render, styled
from support import cointegrated


def is_grey(png):
    return np.ptp(imread(png)[..., :3], axis=-1).max() < 0.01


def pen(line):
    return to_hex(line.get_color()), str(line._unscaled_dash_pattern), line.get_marker()


def test_the_command_sets_size_title_and_grey_for_an_outside_plugin(toy, command):
    command("run", "toy", "walks.csv")
    command("plot", 1, "-o", "grey.png", "--size", "5x7", "--greyscale")
    assert imread("grey.png").shape[:2] == (7 * 130, 5 * 130) and is_grey("grey.png")
    with comove.Catalog() as catalog:
        result = catalog.result(1)
    assert not is_grey(io.BytesIO(render(result.plot(), "png", dpi=20)))
    assert b"US$ and $HK" in render(result.plot("level", title="US$ and $HK"), "svg")
    assert b"lucky" not in render(result.plot("level", title=""), "svg")
    assert "6.5x4" in command("plot", 1, "-o", "a.png", "--size", "big", status=2).stderr
    for size in ("600x400", "nanx4"):
        assert "in inches" in command("plot", 1, "-o", "a.png", "--size", size, status=2).stderr
    assert "too small" in command("plot", 1, "-o", "a.png", "--size", "4x2").stderr


def test_lines_that_colour_told_apart_stay_apart_and_match_their_legend():
    with styled():
        figure = new_figure("A plugin's own")
        top, bottom = figure.subplots(2)
        for number in range(14):
            top.plot([0, 1, 2], [number] * 3, label=str(number))
        top.axhline(3, color="0.3", linestyle="--", label="level")
        (again,) = bottom.plot([0, 1, 2], color=top.lines[3].get_color())
        bottom.scatter([0, 1], [0, 1], color="red")
        bottom.bar([0, 1], [1, 1], color=["red", "green"])
        bottom.imshow(np.random.default_rng(0).uniform(size=(2, 2, 3)))
        bottom.text(0, 0, "words", color="blue")
        legend = top.legend()
        finished(figure, Look(greyscale=True))
    pens = [pen(line) for line in top.lines]
    assert len(set(pens)) == 15 and pens == [pen(line) for line in legend.get_lines()]
    assert pen(again) == pens[3]
    assert len({bar.get_facecolor() for bar in bottom.patches}) == 2
    figure.set_layout_engine("none")
    assert is_grey(io.BytesIO(render(figure, "png", dpi=40)))


@pytest.mark.parametrize("name", ["johansen", "pairs", "wavelet"])
def test_bars_heat_maps_and_arrows_turn_grey(name):
    settings = {"transform": "diff", "dj": 0.5} if name == "wavelet" else {}
    result = comove.fit(name, cointegrated(0, 100), bootstrap=19, **settings)
    figure = result.plot(greyscale=True)
    assert is_grey(io.BytesIO(render(figure, "png", dpi=30)))
    if name == "pairs":
        (bar,) = figure.axes[0].child_axes
        assert [label.get_text() for label in bar.get_yticklabels()][:3] == ["1", "0.1", "0.01"]
