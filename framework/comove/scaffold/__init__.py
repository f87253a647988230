"""Writes the package that ``comove plugin new`` starts an author with."""

import shutil
from importlib.resources import files
from pathlib import Path
from string import Template

from comove import atomic
from comove.contract import ComoveError, OptionError
from comove.contract.offers import NAME_PATTERN
from comove.registry import Registry


def write_plugin(name: str, folder: Path) -> None:
    """Write an installable plugin, with an estimator called ``name``, into a new folder."""
    if not NAME_PATTERN.fullmatch(name):
        raise OptionError(f"'{name}' will not do as a name. Use lower-case words, like my-test.")
    if name in Registry.installed().estimators:
        raise ComoveError(
            f"An estimator called '{name}' is installed already. Choose another name."
        )
    if folder.exists():
        raise ComoveError(f"'{folder}' exists, and was left as it is. Choose another name.")
    words = name.replace("_", "-").split("-")
    module = "_".join(["comove", *words, "plugin"])
    names = {"name": name, "module": module, "title": "".join(map(str.capitalize, words))}
    targets = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        "plugin.py": f"{module}.py",
        "test_plugin.py": f"tests/test_{module}.py",
    }
    (folder / "tests").mkdir(parents=True)
    try:
        for source, target in targets.items():
            text = files(__name__).joinpath("template", f"{source}.in").read_text(encoding="utf-8")
            atomic.write_bytes(folder / target, Template(text).substitute(names).encode())
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
