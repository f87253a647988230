import html
import json
import os
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import pytest

import comove
from comove import Catalog, Registry
from comove.contract import hookimpl
from comove.data.names import short_names
from comove.present import pictures
from comove.present.tables import Table, render
from support import walks

DATASET = "<script>document.title='owned'</script>"
_LINKS = ("src", "srcset", "href")
COLUMNS = ["<img src=x onerror=\"document.title='owned'\">", r"_$\frac{é$ & {{7*7}}"]


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data


@pytest.fixture(scope="module")
def made():
    """The files of `report`, as the first test to ask for it made them."""
    return {}


@pytest.fixture
def report(toy, command, made):
    if not made:
        with Catalog() as catalog:
            catalog.add_dataset(DATASET, walks(0, 60).set_axis(COLUMNS, axis=1))
            catalog.run("toy", DATASET)
            catalog.run("johansen", DATASET, bootstrap=19)
        command("run", "toy", DATASET, "--fault", "raise", status=1)
        assert "Warning" not in command("report", "-o", "report.html").stderr
        made.update({name: Path(name).read_bytes() for name in ("catalog.sqlite", "report.html")})
    for name, content in made.items():
        Path(name).write_bytes(content)
    return Path("report.html").resolve()


def assert_inert(markup):
    page = Page(markup)
    assert all(name in page.text for name in COLUMNS)
    assert "script" not in [tag for tag, _ in page.tags]
    links = [v for _, found in page.tags for k, v in found.items() if k in _LINKS]
    assert all(link.startswith(("data:", "#")) for link in links)
    return page


def test_the_report_is_self_contained_and_in_order(report):
    page = assert_inert(report.read_text())
    parts = ["Is there a long-run relation?", "Is it a toy?", "Contents", "Calibrated verdict"]
    parts += ["Only a toy", "comove run toy", "How to read", "boom"]
    assert sorted(parts, key=page.text.index) == parts
    images = [found["alt"] for tag, found in page.tags if tag == "img"]
    assert images[0] == "The series over time"
    anchors = {f"#{found['id']}" for _, found in page.tags if "id" in found}
    assert {found["href"] for tag, found in page.tags if tag == "a"} <= anchors


def chromium(tmp_path, *words):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not on PATH")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    done = subprocess.run([browser, *flags, *words], capture_output=True, text=True, timeout=120)
    return done.stdout


def test_the_report_in_a_browser(report, tmp_path):
    page = assert_inert(chromium(tmp_path, "--dump-dom", report.as_uri()))
    assert f"Do they move together? {DATASET}" in page.text
    assert [tag for tag, _ in page.tags].count("img") == 3


ON_A_PHONE = """<iframe width="375" height="800" srcdoc="{}" onload="
  const page = this.contentDocument, root = page.documentElement;
  page.querySelectorAll('details').forEach(each => each.open = true);
  const widths = [...page.images].map(each => each.naturalWidth);
  document.body.textContent = JSON.stringify([root.scrollWidth - root.clientWidth, widths]);
"></iframe>"""


def test_the_report_fits_a_phone_and_its_figures_load(report, tmp_path):
    Path("phone.html").write_text(ON_A_PHONE.format(html.escape(report.read_text())))
    shown = chromium(tmp_path, "--dump-dom", Path("phone.html").resolve().as_uri())
    overflow, (data, *others) = json.loads(Page(shown).text)
    assert overflow == 0 and 0 < data < min(others)


def test_what_is_folded_away_is_printed(report, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    assert "comove run johansen" in report.read_text().partition('id="folded"')[2]
    chromium(tmp_path, "--print-to-pdf=report.pdf", report.as_uri())
    printed = subprocess.run(["pdftotext", "report.pdf", "-"], capture_output=True, text=True)
    assert "comove run johansen" in printed.stdout


def test_other_processes_draw_the_same_pictures_and_are_not_missed_if_they_die(report, monkeypatch):
    with Catalog() as catalog:
        results, registry = [catalog.result(1), catalog.result(2)], catalog.registry
    here = list(pictures.pictures(results, registry))
    with monkeypatch.context() as patch:
        patch.setattr(pictures, "_drawn", None)
        assert list(pictures.pictures(results, registry, jobs=2)) == here
    monkeypatch.setattr(pictures, "__name__", "comove.no_such_module")
    assert list(pictures.pictures(results, registry, jobs=2)) == here


def test_a_result_renders_in_a_notebook():
    result = comove.fit("johansen", walks(0).set_axis(COLUMNS, axis=1), bootstrap=0)
    assert result.verdict in assert_inert(result._repr_html_()).text
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    assert "Trace" in result.summary() and "uncalibrated" in result.summary()


@pytest.mark.parametrize(
    ("file", "mark"), [("a.png", b"PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")]
)
def test_plot_formats(toy, command, file, mark):
    command("run", "toy", "walks.csv")
    command("plot", 1, "-o", file)
    assert mark in Path(file).read_bytes()[:400]


def test_a_run_is_shown_after_its_plugin_is_gone(report):
    with Catalog(registry=Registry()) as catalog:
        axes = catalog.result(1).plot().axes
        assert [each.get_ylabel() for each in axes] == ["Period (months)", "level", "sparse"]
        shown = [short_names(COLUMNS).get(name, name) for name in COLUMNS]
        assert [text.get_text() for text in axes[1].get_legend().get_texts()] == shown
        catalog.report([1, 2], "bare.html")
    assert_inert(Path("bare.html").read_text())


def test_a_broken_figure_falls_back_on_the_default_and_says_so(report):
    class Broken:
        @hookimpl
        def register_figures(self):
            return {"johansen": lambda result, figure: 1 / 0}

    registry = Registry()
    registry.register(Broken())
    with Catalog(registry=registry) as catalog, pytest.warns(match="ZeroDivisionError"):
        assert catalog.result(2).plot().axes[0].get_ylabel() == "spread"


def test_a_wide_table_folds_to_the_terminal_and_loses_nothing():
    table = Table(("name", "text", "p"), [("[red]a", "word " * 30, 0.123456)])
    text = "".join(render(table, "table", 50))
    assert max(map(len, text.splitlines())) <= 50
    assert text.count("word") == 30 and "[red]a" in text and "0.123456" in text


def test_fit_says_what_it_skipped_in_reading():
    result = comove.fit("johansen", walks(0).assign(comment="fine"), bootstrap=0)
    assert "'comment'" in result.summary() and "comment" in result._repr_html_()


@pytest.mark.parametrize("width", [40, 80, 120])
def test_a_table_of_many_numbers_continues_below_and_cuts_none(width):
    numbers = [1 / (3 + i) for i in range(14)]
    table = Table(("name", *(f"critical_value_{i}" for i in range(14))), [("a b", *numbers)])
    text = "".join(render(table, "table", width))
    assert max(map(len, text.splitlines())) <= width
    assert all(f"{number:.6g}" in text.split() for number in numbers)


def test_the_report_tells_like_runs_apart(toy):
    with Catalog() as catalog:
        runs = [catalog.run("toy", "walks.csv", size=size).id for size in (1, 2)]
        catalog.report(runs, "two.html")
    assert "run 2: walks@1 --size 2" in Path("two.html").read_text().partition("<section")[0]
