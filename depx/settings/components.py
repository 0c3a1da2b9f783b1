"""How learners, and the components that serve a parser, register and are read from the config.

A component trains with a seed of its own, so that the values of `seed` share it.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, dataclass_transform

from depx.features.templates import fields_of, resources_of
from depx.linear.learners import Learner, Minibatch
from depx.process.errors import DepxError, one_of
from depx.process.registry import Class, Registry
from depx.settings import feature_sets
from depx.settings.common import LearnerKeys
from depx.settings.sections import Bits, Config, Seed, copy_keys, keys

LEARNERS: Registry[type[Learner]] = Registry("learner")


@dataclass_transform(frozen_default=True)
def learner(name: str) -> Callable[[Class], Class]:
    """Register a frozen dataclass as `learner.name=NAME`, and its fields as `learner.FIELD`."""

    def register(cls: Class) -> Class:
        LEARNERS.add(name, cls)
        return keys("learner")(cls)

    return register


def learners_like(kind: type[Learner]) -> list[str]:
    return [name for name, cls in LEARNERS.all().items() if issubclass(cls, kind)]


def read_learner(config: Config, section: str, valid: Iterable[str] | None = None) -> Any:
    """The learner that a section names, with only the keys that it uses."""
    name = config.read(LearnerKeys, section).name
    one_of(f"{section}.name", name, LEARNERS.all() if valid is None else valid)
    return config.read(LEARNERS.loaded[name], section)


@dataclass(frozen=True, kw_only=True)
class Component:
    """The settings of a tagger, segmenter, pruner or labeller. Its fields are its config keys."""

    section: ClassVar[str]
    kind: ClassVar[str]  # of its templates
    options: ClassVar[Registry[Any]]
    name: str = ""
    learner: Minibatch
    templates: tuple[str, ...] = ()
    bits: Bits = 21
    seed: Seed = 0

    @classmethod
    def read(cls, config: Config, section: str | None = None) -> Self:
        """Whichever component of this role the config names."""
        section = section or cls.section
        name = config.section(section).get("name", cls.name)
        one_of(f"{section}.name", name, cls.options.all())
        listed = config.section(section).get("templates", ())
        templates = feature_sets.checked(listed, cls.kind, f"{section}.templates")
        if asked := resources_of(templates, cls.kind):
            raise DepxError(
                f"{section}.templates cannot use the resource of {min(asked)}; a feature set can."
            )
        by_likelihood = [n for n in learners_like(Minibatch) if LEARNERS.loaded[n].likelihood]
        chosen = config.read(
            cls.options.loaded[name],
            section,
            templates=templates,
            learner=read_learner(config, f"{section}.learner", by_likelihood),
        )
        return replace(chosen, seed=chosen.seed + config.replicate)

    def plus(self, templates: Iterable[str]) -> Self:
        return replace(self, templates=(*self.templates, *templates))

    def reading_only(self, *fields: str) -> Self:
        return replace(self, templates=reading_only(self.templates, self.kind, *fields))


def reading_only(templates: Iterable[str], kind: str, *fields: str) -> tuple[str, ...]:
    """The templates that read no other field of a word."""
    return tuple(text for text in templates if fields_of([text], kind) <= set(fields))


@dataclass_transform(frozen_default=True)
def component(name: str) -> Callable[[Class], Class]:
    """Register a tagger, segmenter, pruner or labeller, as `tagger.name=NAME` or the like."""

    def register(cls: Any) -> Any:
        cls.options.add(name, cls)
        copy_keys(f"{cls.section}.learner", of="learner")
        return keys(cls.section)(cls)

    return register
