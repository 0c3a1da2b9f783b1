"""What a package needs to add a method, a parser family, a learner or a component.

docs/extending.md describes each name, and which of their attributes are public.
"""

from typing import Any

from depx.components.autoparse import AutoParsing
from depx.components.labeller import LinearLabeller
from depx.components.pruner import LinearPruner
from depx.components.segmenter import CrfSegmenter
from depx.components.tagger import CrfTagger
from depx.corpus.corpus import Corpus
from depx.errors import one_of, within
from depx.features.calls import Call, answers
from depx.features.columns import hashes
from depx.features.engine import sparse_gradient, table_size
from depx.features.nodes import Nodes
from depx.learning.learner import Minibatch
from depx.models.layout import Layout
from depx.models.linear import Linear
from depx.pipeline.data.context import Context
from depx.pipeline.data.raw_text import raw_files
from depx.pipeline.plan import Family, Method, ParserPlan, Trait, family, method
from depx.pipeline.recipe import Recipe
from depx.pipeline.roles import (
    component,
    learner,
)
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage, report, step
from depx.registry import saved

__all__ = [
    "AutoParsing",
    "Call",
    "Config",
    "Context",
    "Corpus",
    "CrfSegmenter",
    "CrfTagger",
    "Family",
    "Layout",
    "Linear",
    "LinearLabeller",
    "LinearPruner",
    "Method",
    "Minibatch",
    "Nodes",
    "ParserPlan",
    "Recipe",
    "Stage",
    "Trait",
    "answers",
    "component",
    "family",
    "hashes",
    "jax_score",
    "keys",
    "learner",
    "method",
    "one_of",
    "raw_files",
    "report",
    "saved",
    "sparse_gradient",
    "step",
    "table_size",
    "within",
]


def jax_score(weights: Any, slots: Any, width: int = 1, values: Any = None) -> Any:
    """Each part's scores, [part, width]: the sum of its features' weights, in pure JAX."""
    from depx.learning.jax_engine import score  # a model that only parses does without JAX

    return score(weights, slots, width, values)
