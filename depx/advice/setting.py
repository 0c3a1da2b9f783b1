"""From the user's overrides to the first trial, and to how the winner is trained in the end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from depx.advice.survey import Survey
from depx.composing.compose import Composer, key_of, overridden, quoted, with_defaults
from depx.settings.common import RunKeys, TrackingKeys

_DEFAULTS = ("report.metric=las", "order=grandchild", "features=[base,character]")
_FOLDS = 3
# A trial writes nothing, and meets these resources only when its turn comes.
_IN_A_TRIAL = ("output=null", "refit=false", "tracking.models=false")
_HELD_BACK = ("data.dictionary=null", "encoder=null")
_OF_THE_FOLDS = ("split", "split.folds")


@dataclass(frozen=True)
class Setting:
    given: Sequence[str]  # the user's overrides
    baseline: Sequence[str]
    has_no_trees: bool
    on_folds: bool  # whether choices are made by cross-validation
    has_test: bool
    refits: bool
    logs_model: bool

    @staticmethod
    def of(composer: Composer, typed: Sequence[str], survey: Survey) -> Setting:
        config, (train, dev, test) = survey.config, survey.treebank
        is_chosen = train or config.section("parser")["name"] != "graph"
        parser = [] if is_chosen else [f"parser={survey.parser_without_trees()}"]
        overrides = with_defaults(composer, typed, parser)
        defaults = list(_DEFAULTS)
        if train and not dev:
            overrides = overridden(overrides, ["split=kfold"])
            defaults.append(f"split.folds={_FOLDS}")
        elif train and not test:
            defaults.append("split.fold=0")  # a fifth of the training set stands in for test
        is_linear = train and config.section("parser")["name"] == "graph"
        overrides = with_defaults(composer, overrides, defaults)
        refit = config.read(RunKeys).refit
        return Setting(
            typed,
            overridden(overrides, _IN_A_TRIAL + _HELD_BACK if is_linear else _IN_A_TRIAL),
            has_no_trees=not train,
            on_folds=bool(train and not dev),
            has_test=bool(test),
            # Without a test set, a model of one fold would leave annotated sentences unused.
            refits=bool(train and not test) if refit is None else refit,
            logs_model=config.read(TrackingKeys).models,
        )

    @property
    def leaves_folds(self) -> bool:
        """Whether test is scored by a further model, which trains on the whole training set."""
        return self.on_folds and self.has_test

    @property
    def retraining(self) -> float:
        """The work of the final models, in units of their trials'."""
        return (2.0 * self.refits + 1.5 * self.leaves_folds) / (_FOLDS if self.on_folds else 1)

    def for_test(self, overrides: Sequence[str]) -> list[str]:
        if not self.leaves_folds:
            return list(overrides)
        return [line for line in overrides if key_of(line) not in _OF_THE_FOLDS]

    def for_saving(self, overrides: Sequence[str], folder: Path | None = None) -> list[str]:
        """Save into `folder`, or else into the user's own output."""
        output = [line for line in self.given if key_of(line) == "output"]
        output = [f"output={quoted(folder.as_posix())}"] if folder else output
        changes = [f"refit={self.refits}", f"tracking.models={self.logs_model}"]
        kept = [line for line in self.for_test(overrides) if key_of(line) != "output"]
        return overridden(kept, [*output, *changes])
