"""Finds plugins through pluggy and entry points."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import entry_points
from typing import Any

import pluggy

from comove.contract import (
    Estimator,
    Example,
    FigureFunction,
    OptionError,
    PluginError,
    hooks,
)
from comove.contract.offers import Offers, checked
from comove.contract.offers import as_estimator as as_estimator
from comove.contract.source import source_hash

_JOINED_VERSION = re.compile(r"\+[\w-]+=.*")
_GIVEN = "given in Python"
EstimatorLike = str | Estimator | type[Estimator]


class Registry:
    """The estimators, examples and figures of a set of plugins.

    ``Registry.installed()`` holds those of every installed package; `register` adds more.
    A plugin that fails is listed in `problems`, and the others still work.

    Examples
    --------
    >>> registry = Registry.installed()
    >>> johansen = registry.estimator("johansen")
    >>> johansen.topic, registry.is_installed(johansen), registry.resolve("johansen") is johansen
    ('long-run', True, True)
    >>> registry.example("crude").load().shape, callable(registry.figure("johansen"))
    ((393, 2), True)
    """

    def __init__(self) -> None:
        self._manager = pluggy.PluginManager(hooks.PROJECT)
        self._manager.add_hookspecs(hooks)
        self._estimators: Offers[Estimator] = Offers("estimator")
        self._examples: Offers[Example] = Offers("example")
        self._failures: dict[str, str] = {}
        self._by_hand: set[str] = set()

    @classmethod
    def installed(cls) -> Registry:
        """Load every plugin in the ``comove`` entry-point group."""
        registry = cls()
        for entry in entry_points(group=hooks.PROJECT):
            registry._load(entry.name, entry.value, entry.load)
        return registry

    def register(self, plugin: object, name: str | None = None) -> None:
        """Add a plugin or an estimator. Registering it again, after an edit, replaces it.

        Parameters
        ----------
        plugin : a module or object that implements the hooks, or an estimator or its class.
        name : what messages call the plugin; by default, its own name.

        Examples
        --------
        >>> class Nothing(Estimator):
        ...     name = "nothing"
        ...     def fit(self, frame, options, context):
        ...         return comove.Outputs().result("not tested")
        >>> registry = Registry()
        >>> registry.register(Nothing)
        >>> list(registry.estimators)
        ['nothing']
        """
        if isinstance(plugin, Estimator) or (
            isinstance(plugin, type) and issubclass(plugin, Estimator)
        ):
            self.resolve(plugin)
            return
        origin = name or self._manager.get_canonical_name(plugin)
        if origin in self._by_hand:
            self._withdraw(origin)
        if not self._manager.has_plugin(origin):
            self._by_hand.add(origin)
        self._load(origin, origin, lambda: plugin)
        for claims in list(self._estimators.claims.values()):
            *earlier, (newest, edited) = claims
            for other, held in earlier if newest == origin else ():
                if other != origin and other in self._by_hand and _is_edit(held, edited):
                    claims.remove((other, held))

    def _withdraw(self, origin: str) -> None:
        if self._manager.has_plugin(origin):
            self._manager.unregister(name=origin)
        self._estimators.withdraw(origin)
        self._examples.withdraw(origin)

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
        """Return one estimator, or say why there is none of that name.

        Parameters
        ----------
        name : such as "johansen".
        """
        if name not in self._estimators.claims and name in self._failures:
            raise PluginError(self._failures[name])
        return self._estimators.get(name)

    def resolve(self, given: EstimatorLike) -> Estimator:
        """Return the estimator of this name, or the one given, which is then registered.

        Parameters
        ----------
        given : a name, or an Estimator or its class.
        """
        if isinstance(given, str):
            return self.estimator(given)
        estimator = as_estimator(given)
        for origin, holder in self._estimators.claims.get(estimator.name, []):
            if holder is estimator or (origin not in self._by_hand and _twins(holder, estimator)):
                return holder
            if origin not in self._by_hand:
                raise PluginError(
                    f"The name '{estimator.name}' belongs to the installed plugin '{origin}'. "
                    "Give your estimator another name."
                )
        # Keeping a replaced estimator's origin keeps its plugin's figure too.
        origin, _ = self._estimators.claims.get(estimator.name, [(_GIVEN, estimator)])[0]
        self._by_hand.add(origin)
        self._estimators.claims[estimator.name] = [(origin, checked(estimator))]
        return estimator

    def is_installed(self, estimator: Estimator) -> bool:
        """Tell whether another process would find this estimator, and all that it uses.

        Parameters
        ----------
        estimator : one of this registry's.
        """
        return all(map(self._has_entry_point, [estimator, *self._used_by(estimator)]))

    def version_of(self, estimator: Estimator) -> str:
        """Return the version that a run records, such as "2+johansen=3" or "1+source=5f0c...".

        It joins on the versions of those that it uses, and a hash of any that are not installed.

        Parameters
        ----------
        estimator : one of this registry's.

        Examples
        --------
        >>> registry = Registry.installed()
        >>> registry.version_of(registry.estimator("hedge"))
        '1'
        """
        used = sorted(self._used_by(estimator), key=lambda each: each.name)
        parts = [estimator.version, *(f"{each.name}={each.version}" for each in used)]
        if own := [each for each in (estimator, *used) if not self._has_entry_point(each)]:
            parts.append(f"source={source_hash(own)}")
        return "+".join(parts)

    def _has_entry_point(self, estimator: Estimator) -> bool:
        return self._loaded(estimator) or installed()._loaded(estimator)

    def _loaded(self, estimator: Estimator) -> bool:
        claims = self._estimators.claims.get(estimator.name, [])
        return any(by not in self._by_hand and _twins(held, estimator) for by, held in claims)

    def _used_by(self, estimator: Estimator, callers: tuple[str, ...] = ()) -> list[Estimator]:
        chain = (*callers, estimator.name)
        found: dict[str, Estimator] = {}
        for name in estimator.uses:
            if name in chain:
                raise PluginError(f"Estimators use each other in a circle: {' > '.join(chain)}.")
            try:
                used = self.estimator(name)
            except OptionError as error:
                raise PluginError(
                    f"'{estimator.name}' uses '{name}'. Install or register that first. {error}"
                ) from error
            found |= {each.name: each for each in (used, *self._used_by(used, chain))}
        return list(found.values())

    def example(self, name: str) -> Example:
        """Return one example dataset.

        Parameters
        ----------
        name : such as "crude".
        """
        return self._examples.get(name)

    def figure(self, estimator: str) -> FigureFunction | None:
        """Return the figure that an estimator's own plugin, or else another, supplies for it.

        Parameters
        ----------
        estimator : its name.
        """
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
            estimators = [checked(e) for e in self._call("register_estimators", origin)]
            examples = [(e.name, e) for e in self._call("register_examples", origin)]
        except (Exception, SystemExit) as error:
            if self._manager.has_plugin(origin):
                self._manager.unregister(name=origin)
            self._failures[name] = (
                f"Plugin '{name}' failed to load: {type(error).__name__}: {error}. "
                "Repair or uninstall it."
            )
            return
        self._failures.pop(name, None)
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


@cache
def installed() -> Registry:
    """The installed plugins, loaded once. Register nothing in it."""
    return Registry.installed()


def declared_version(recorded: str) -> str:
    """Return an estimator's own version from what `Registry.version_of` recorded."""
    return _JOINED_VERSION.sub("", recorded)


def _twins(one: Estimator, other: Estimator) -> bool:
    return one is other or (type(one) is type(other) and source_hash(one) == source_hash(other))


def _is_edit(old: Estimator, new: Estimator) -> bool:
    before, after = type(old), type(new)
    return (before.__module__, before.__qualname__) == (after.__module__, after.__qualname__)
