"""Finds plugins through pluggy and entry points."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

import pluggy

from comove.contract import (
    Estimator,
    Example,
    FigureFunction,
    Needs,
    OptionError,
    Options,
    PluginError,
    hooks,
    unknown_name,
)
from comove.contract.options import RESERVED_NAMES

NAME_PATTERN = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
Offer = TypeVar("Offer", Estimator, Example)


class _Offers(Generic[Offer]):
    """What plugins offer, by name. A name that two plugins claim is an error when used."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.claims: dict[str, list[tuple[str, Offer]]] = {}

    def clash(self, name: str) -> str:
        plugins = " and ".join(f"'{plugin}'" for plugin, _ in self.claims[name])
        return (
            f"Duplicate {self.kind} name '{name}': the plugins {plugins} both register it. "
            "Uninstall or rename one."
        )

    def get(self, name: str) -> Offer:
        if name not in self.claims:
            raise OptionError(unknown_name(self.kind, name, self.claims))
        if len(self.claims[name]) > 1:
            raise PluginError(self.clash(name))
        return self.claims[name][0][1]

    def usable(self) -> dict[str, Offer]:
        return {name: claims[0][1] for name, claims in self.claims.items() if len(claims) == 1}


class Registry:
    """The estimators, examples and figures of a set of plugins.

    ``Registry.installed()`` holds those of every installed package; `register` adds more.
    A plugin that fails is listed in `problems`, and the others still work.
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._estimators: _Offers[Estimator] = _Offers("estimator")
        self._examples: _Offers[Example] = _Offers("example")
        self._failures: dict[str, str] = {}

    @classmethod
    def installed(cls) -> Registry:
        """Load every plugin in the ``comove`` entry-point group."""
        registry = cls()
        for entry in entry_points(group=hooks.PROJECT):
            registry._load(entry.name, entry.value, entry.load)
        return registry

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a module or object that implements the hooks."""
        origin = name or self._manager.get_canonical_name(plugin)
        self._load(origin, origin, lambda: plugin)

    @property
    def estimators(self) -> dict[str, Estimator]:
        """The usable estimators by name, in the order of their ``position``."""
        return dict(sorted(self._estimators.usable().items(), key=lambda pair: pair[1].position))

    @property
    def examples(self) -> dict[str, Example]:
        """The usable example datasets, by name."""
        return self._examples.usable()

    @property
    def problems(self) -> list[str]:
        """A message for each plugin that failed to load and each name claimed twice."""
        clashes = [
            offers.clash(name)
            for offers in (self._estimators, self._examples)
            for name, claims in offers.claims.items()
            if len(claims) > 1
        ]
        return [*self._failures.values(), *clashes]

    def estimator(self, name: str) -> Estimator:
        """Return one estimator, or say why there is none of that name."""
        if name not in self._estimators.claims and name in self._failures:
            raise PluginError(self._failures[name])
        return self._estimators.get(name)

    def example(self, name: str) -> Example:
        """Return one example dataset."""
        return self._examples.get(name)

    def figure(self, estimator: str) -> FigureFunction | None:
        """Return the figure that an estimator's own plugin, or else another, supplies for it."""
        owners = [plugin for plugin, _ in self._estimators.claims.get(estimator, [])]
        offers = self._manager.hook.register_figures.get_hookimpls()
        for offer in sorted(offers, key=lambda offer: offer.plugin_name not in owners):
            figures: Any = offer.function()
            if estimator in figures:
                draw: FigureFunction = figures[estimator]
                return draw
        return None

    def _load(self, name: str, origin: str, load: Callable[[], object]) -> None:
        try:
            self._manager.register(load(), origin)
            self._manager.check_pending()
            estimators = [_checked(e) for e in self._call("register_estimators", origin)]
            examples = [(e.name, e) for e in self._call("register_examples", origin)]
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(origin):
                self._manager.unregister(name=origin)
            self._failures[name] = (
                f"Plugin '{name}' failed to load: {type(error).__name__}: {error}. "
                "Repair or uninstall it."
            )
            return
        for estimator in estimators:
            self._estimators.claims.setdefault(estimator.name, []).append((origin, estimator))
        for example_name, example in examples:
            self._examples.claims.setdefault(example_name, []).append((origin, example))

    def _call(self, hook: str, origin: str) -> Iterator[Any]:
        # One plugin at a time, so that a failure is put down to the right one.
        for offer in getattr(self._manager.hook, hook).get_hookimpls():
            if offer.plugin_name == origin:
                offered: Any = offer.function()
                yield from offered or ()


def _checked(offer: Any) -> Estimator:
    estimator = offer() if isinstance(offer, type) else offer
    if not isinstance(estimator, Estimator):
        raise PluginError(f"{offer!r} is not an Estimator")
    if not NAME_PATTERN.fullmatch(getattr(estimator, "name", "")):
        raise PluginError("an estimator's name must be lower-case words joined by hyphens")
    if not isinstance(estimator.version, str) or not isinstance(estimator.needs, Needs):
        raise PluginError(f"'{estimator.name}' needs text as its version and Needs as its needs")
    if not isinstance(estimator.position, int):
        raise PluginError(f"the position of '{estimator.name}' must be a whole number")
    if not issubclass(estimator.options_model, Options):
        raise PluginError(f"the options of '{estimator.name}' must derive from Options")
    if taken := sorted(RESERVED_NAMES.intersection(estimator.options_model.model_fields)):
        raise PluginError(f"'{estimator.name}' has an option named '{taken[0]}', which is reserved")
    return estimator
