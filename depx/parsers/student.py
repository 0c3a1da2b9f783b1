"""A network small enough to parse in bulk. `neural` and `encoder` describe only its teacher."""

from __future__ import annotations

from dataclasses import dataclass

from depx.components.network import InputKeys, NetworkPlan, Sizes
from depx.parsers.neural import NeuralParser
from depx.pipeline.plan import family
from depx.pipeline.settings import Config, keys

keys("parser.network")(Sizes)
keys("parser.network")(InputKeys)


@family("student")
@dataclass(frozen=True)
class Student(NeuralParser):
    @classmethod
    def read(cls, config: Config, with_tags: bool) -> Student:
        return cls(NetworkPlan.read(config, "parser.network", False, with_tags))
