"""What plugins offer: each name's claims, and what makes an estimator fit to register."""

from __future__ import annotations

import re
from typing import Any, Generic, TypeVar

from comove.contract.errors import OptionError, PluginError, unknown_name
from comove.contract.estimator import Estimator, Needs
from comove.contract.hooks import Example
from comove.contract.options import RESERVED_NAMES, Options

NAME_PATTERN = re.compile(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*")
Offer = TypeVar("Offer", Estimator, Example)


class Offers(Generic[Offer]):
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

    def withdraw(self, origin: str) -> None:
        kept = {name: [c for c in claims if c[0] != origin] for name, claims in self.claims.items()}
        self.claims = {name: claims for name, claims in kept.items() if claims}

    def usable(self) -> dict[str, Offer]:
        return {name: claims[0][1] for name, claims in self.claims.items() if len(claims) == 1}


def as_estimator(offer: Any) -> Estimator:
    """Return an estimator, or make one from its class."""
    try:
        estimator = offer() if isinstance(offer, type) else offer
    except TypeError as error:
        raise PluginError(f"{offer.__name__}() cannot be made: {error}") from error
    if not isinstance(estimator, Estimator):
        raise PluginError(f"{offer!r} is not an Estimator")
    if not isinstance(getattr(estimator, "name", None), str):
        raise PluginError(f"{type(estimator).__name__} needs a name, such as name = 'my-test'")
    return estimator


def checked(offer: Any) -> Estimator:
    """Return the estimator, or say which of its declarations is wrong."""
    estimator = as_estimator(offer)
    if isinstance(estimator.uses, str):
        raise PluginError(f"the uses of '{estimator.name}' must be a tuple of names")
    if not NAME_PATTERN.fullmatch(estimator.name):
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
