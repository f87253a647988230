"""The manual's commands, code and queries run, and its generated parts are current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from comove import Registry
from comove.cli import cli
from support import ROOT
from tools.option_tables import filled

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: (file|excerpt)=(\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def squeezed(text):
    return " ".join(text.split())


def commands_in(script):
    script = re.sub(r" +# .*", "", script.replace("\\\n", " "))
    lexer = shlex.shlex(script, posix=True, punctuation_chars="\n")
    lexer.whitespace, lexer.whitespace_split, lexer.commenters = " \t", True, ""
    lines = [[]]
    for word in lexer:
        lines.append([]) if set(word) == {"\n"} else lines[-1].append(word)
    return [line for line in lines if line]


@every_page
@pytest.mark.usefixtures("without_workers")
def test_every_block_runs(page, command, monkeypatch):
    namespace, printed = {"__name__": "manual"}, ""
    shutil.copytree(ROOT / "examples", "examples")
    for language, role, target, body in BLOCK.findall(page.read_text()):
        if role == "file":
            Path(target).write_text(body)
        elif role == "excerpt":
            assert squeezed(body) in squeezed((ROOT / target).read_text())
        elif language == "python":
            exec(body, namespace)
        elif language == "sql":
            if not Path("catalog.sqlite").exists():
                shutil.copy(ROOT / "catalog.sqlite", "catalog.sqlite")
            assert len(command("sql", body, "--format", "csv").stdout.splitlines()) > 1, body
        elif language == "output":
            for part in body.split("\n...\n"):
                assert squeezed(part) in squeezed(printed)
        elif language == "bash":
            printed = ""
            for program, *words in commands_in(body):
                if program == "export":
                    monkeypatch.setenv(*words[0].split("="))
                else:
                    assert program == "comove"
                    printed += command(*words).stdout


@every_page
def test_option_tables_are_current_and_links_lead_somewhere(page):
    text = page.read_text()
    assert filled(text, Registry.installed()) == text, "run 'make docs'"
    assert "-->\n<!-- end -->" not in text, "a generated table is empty"
    for link in re.findall(r"\]\((?!https?:)([^)#\s]+)", BLOCK.sub("", text)):
        assert (page.parent / link).exists(), link


def test_every_command_and_estimator_is_in_the_manual():
    commands = (ROOT / "docs" / "commands.md").read_text()
    assert [name for name in cli.commands if f"`{name}" not in commands] == []
    for name in Registry.installed().estimators:
        assert (
            f"<!-- options: {name} -->" in (ROOT / "docs" / "estimators" / f"{name}.md").read_text()
        )
