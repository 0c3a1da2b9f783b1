"""What extra data gives every parser of a language, and all of its components."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from depx.features.calls import Resource
from depx.features.clues import Clues
from depx.models.parser import Aid
from depx.models.text.dictionary import Dictionary
from depx.neural.inputs import WordVectors
from depx.pipeline.feature_sets import Templates, asked_of
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.steps import Stage


@dataclass(frozen=True, eq=False)
class Extras:
    """None of these has seen a tree or a tag of the treebank, so none needs jackknifing.

    A component gets those that its templates read.
    """

    dictionary: Stage[Dictionary] | None = None
    aids: FrozenDict[str, Stage[Aid]] = FrozenDict()  # by feature set; they read only forms
    resources: FrozenDict[str, Stage[Resource]] = FrozenDict()
    clues: Stage[Clues] | None = None  # for the segmenter
    vectors: Stage[WordVectors] | None = None  # for a network

    def with_aid(self, feature_set: str, aid: Stage[Any]) -> Extras:
        return replace(self, aids=self.aids.plus(feature_set, aid))

    def with_resource(self, feature_set: str, resource: Stage[Any]) -> Extras:
        return replace(self, resources=self.resources.plus(feature_set, resource))

    def aids_of(self, templates: Templates) -> FrozenDict[str, Stage[Aid]]:
        return _asked(self.aids, templates)

    def resources_of(self, templates: Templates) -> FrozenDict[str, Stage[Resource]]:
        return _asked(self.resources, templates)


def _asked(stages: Mapping[str, Stage[Any]], templates: Templates) -> FrozenDict[str, Stage[Any]]:
    names = sorted(asked_of(templates)) if stages else []
    return FrozenDict((name, stages[name]) for name in names if name in stages)
