"""Steps: module-level functions whose results are keyed by all their arguments.

Calling a step computes nothing. It gives a stage, which stands for the result, and which another
step may take as an argument, alone or inside tuples, lists and dicts. When a stage is computed,
the function is handed the values of the stages among its arguments.
"""

from __future__ import annotations

import dataclasses
import functools
import hashlib
import inspect
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from depx.corpus.corpus import Corpus
from depx.files.snapshots import File
from depx.process import plugins
from depx.settings.sections import walk

T = TypeVar("T", covariant=True)
KEY_LENGTH = 20
PIN = "DEPX_CODE_DIGEST"  # for someone who edits depx, and knows which stages stay right
_PACKAGE = Path(__file__).parents[1]


def digest(value: Any) -> str:
    """A hash of plain values."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:KEY_LENGTH]


@dataclass
class Measurements:
    """What a step reported while it ran, kept beside its result."""

    seconds: float = 0.0  # without compiling
    metrics: dict[str, float] = field(default_factory=dict)
    epochs: list[dict[str, float]] = field(default_factory=list)
    iterations: list[dict[str, float]] = field(default_factory=list)
    blank: list[str] = field(default_factory=list)  # fields that a model's training set left blank
    warnings: list[str] = field(default_factory=list)  # its own, and those of its arguments


class Stage(Generic[T]):
    """Stands for a value that may not be computed yet."""

    @property
    def key(self) -> str:
        raise NotImplementedError

    @property
    def is_stored(self) -> bool:
        """Whether it has an entry of its own in the cache."""
        return False

    @cached_property
    def inputs(self) -> list[Stage[Any]]:
        """The stages among its arguments."""
        return list(stages_in(list(vars(self).values())))

    @cached_property
    def stored_inputs(self) -> list[Stage[Any]]:
        """The entries of the cache that it is made from, directly or through views."""
        return stored_in(self.inputs)

    @cached_property
    def has_network(self) -> bool:
        """Whether a network may run to compute it, or anything that it is made from."""
        return any(stage.has_network for stage in self.inputs)

    def part(self, name: str) -> Stage[Any]:
        """One field of a result that is a named tuple, or one item of a dict."""
        return FieldOf(self, name)

    def replacing(self, **fields: Any) -> Stage[T]:
        """Give this result, a dataclass or a named tuple, with other values in some fields."""
        return _replaced(self, fields)

    @property
    def measurements(self) -> Stage[Measurements]:
        return MeasurementsOf(self)

    @property
    def unopened(self) -> Stage[Stage[T]]:
        """This stage as an argument for a step that passes it on to steps of its own."""
        return Unopened(self)


@dataclass(frozen=True, eq=False)
class StepCall(Stage[T]):
    """A step with its arguments."""

    step: Step[T]
    arguments: Mapping[str, Any]

    @cached_property
    def key(self) -> str:
        spelt = json.dumps(_spell(dict(self.arguments)))
        code = [code_digest(), self.step.name, self.step.version, _outside_code(self.step.function)]
        # A plug-in column can be named in any template, so all of the arguments are searched.
        return digest([code, spelt, plugins.named_in(spelt)])

    @property
    def is_stored(self) -> bool:
        return self.step.stored

    @cached_property
    def has_network(self) -> bool:
        return self.step.network or any(stage.has_network for stage in self.inputs)


@dataclass(frozen=True, eq=False)
class FieldOf(Stage[Any]):
    whole: Stage[Any]
    name: str

    @property
    def key(self) -> str:
        return f"{self.whole.key}.{self.name}"


@dataclass(frozen=True, eq=False)
class MeasurementsOf(Stage[Measurements]):
    stage: Stage[Any]

    @property
    def key(self) -> str:
        return f"measurements of {self.stage.key}"


@dataclass(frozen=True, eq=False)
class Unopened(Stage[Any]):
    stage: Stage[Any]

    @property
    def key(self) -> str:
        return f"unopened {self.stage.key}"


@dataclass(frozen=True, eq=False)
class Finished(Stage[T]):
    """A result known to be in the cache. Without its arguments, it is cheap to send to a worker."""

    name: str
    finished_key: str
    has_network: bool = False

    @property
    def key(self) -> str:
        return self.finished_key

    @property
    def is_stored(self) -> bool:
        return True


class Step(Generic[T]):
    """A function whose calls give stages."""

    def __init__(
        self, function: Callable[..., T], name: str, version: int, stored: bool, network: bool
    ) -> None:
        if "<" in function.__qualname__ or inspect.ismethod(function):
            raise TypeError(
                f"the step {function.__qualname__} must be a module-level function, so that all "
                "it reads is in its key"
            )
        functools.update_wrapper(self, function, updated=())
        self.function, self.name, self.version, self.stored = function, name, version, stored
        self.network = network
        self._signature = inspect.signature(function)

    def __call__(self, *arguments: Any, **named: Any) -> Stage[T]:
        bound = self._signature.bind(*arguments, **named)
        bound.apply_defaults()
        return StepCall(self, bound.arguments)

    def __reduce__(self) -> Any:
        """A decorated function is pickled by its name, which now stands for the step."""
        name = self.function.__name__
        is_decorated = getattr(sys.modules[self.function.__module__], name, None) is self
        return name if is_decorated else (view, (self.function, self.network))


def step(
    name: str, version: int = 1, network: bool = False
) -> Callable[[Callable[..., T]], Step[T]]:
    """Make a function a step, whose results are kept in the cache's folder `name`.

    Its key includes the source of depx, and that of its own module. Raise `version` when a change
    to any other code changes its result. A step with a `network` runs in the process that has the
    GPU, and so does all that is made from its result.
    """
    return lambda function: Step(function, name, version, stored=True, network=network)


def view(function: Callable[..., T], network: bool = False) -> Step[T]:
    """Make a step that is too cheap to store, and so runs whenever it is needed.

    It may be made of a class or its method: `view(Corpus.take)(corpus, chosen)` is a stage. A
    view's measurements are those of its first argument; of a list of stages, their total seconds.
    """
    return Step(function, function.__qualname__, version=1, stored=False, network=network)


@view
def _replaced(value: Any, fields: Mapping[str, Any]) -> Any:
    return value._replace(**fields) if isinstance(value, tuple) else replace(value, **fields)  # type: ignore[attr-defined]


def stages_in(value: Any) -> Iterator[Stage[Any]]:
    return (each for each in walk(value, whole=Stage) if isinstance(each, Stage))


def stored_in(stages: Iterable[Stage[Any]]) -> list[Stage[Any]]:
    """Give the stored stages among these, and those that the others are made from."""
    stored = ([stage] if stage.is_stored else stage.stored_inputs for stage in stages)
    return list(dict.fromkeys(chain.from_iterable(stored)))


def _outside_code(defined: Any) -> str | None:
    return None if defined.__module__.startswith("depx.") else plugins.source_digest(defined)


def _spell(value: Any, is_plan: bool = False) -> Any:
    """Give a value as JSON. What cannot be spelt in full is refused, so nothing escapes the key.

    In a plan a file stands by its path, and in a key by its content.
    """
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, Stage):
        return {"stage": value.key}
    if isinstance(value, File):
        return {"file": [value.path if is_plan else value.digest, value.encoding]}
    if isinstance(value, Corpus) and not value.attached:
        return {"corpus": value.digest}
    if isinstance(value, dict):
        return {"items": [[_spell(key), _spell(item, is_plan)] for key, item in value.items()]}
    if isinstance(value, list | tuple):
        return [_spell(item, is_plan) for item in value]
    cls = type(value)
    if dataclasses.is_dataclass(cls) and cls.__dataclass_params__.frozen:  # type: ignore[attr-defined]
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        if not any(stages_in(fields)):
            spelt = {name: _spell(item, is_plan) for name, item in fields.items()}
            return {"class": cls.__name__, "plug-in": _outside_code(cls), "fields": spelt}
    raise TypeError(
        f"a step cannot take this {cls.__name__}. Give plain values, frozen dataclasses of them, "
        "corpora, files and stages"
    )


def described(plan: Any) -> Any:
    """Give a plan as JSON. Unlike ==, that tells split.train=1 (a sentence) from 1.0 (all)."""
    return _spell(plan, is_plan=True)


class RunningStep(NamedTuple):
    """What a running step may use besides its arguments. None of it can change the result."""

    engine: str  # which scores a linear parser in training; both give the same model
    checkpoint: Path  # a file in which a long step may keep its progress, until it is done
    measurements: Measurements


RUNNING: ContextVar[RunningStep] = ContextVar("running step")


def running_step() -> RunningStep:
    return RUNNING.get()


def report(
    metrics: Mapping[str, float] | None = None,
    epochs: list[dict[str, float]] | None = None,
    iterations: list[dict[str, float]] | None = None,
) -> None:
    """Keep figures beside the result of the step that is running."""
    measurements = running_step().measurements
    measurements.metrics |= metrics or {}
    measurements.epochs += epochs or []
    measurements.iterations += iterations or []


@cache
def digest_of_source(package: Path) -> str:
    """Hash a package's modules, wherever it is installed."""
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update(f"\0{name}\0".encode() + (package / name).read_bytes())
    return digest.hexdigest()[:16]


def code_digest() -> str:
    return os.environ.get(PIN) or digest_of_source(_PACKAGE)
