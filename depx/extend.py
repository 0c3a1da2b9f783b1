"""What a package needs to add a method, a parser family, a learner or a component.

docs/extending.md describes each name, and which of their attributes are public.
"""

from typing import Any

from depx.corpus.corpus import Corpus
from depx.features.calls import Call, answers
from depx.features.columns import hashes
from depx.features.layout import Layout
from depx.features.nodes import Nodes
from depx.inputs.context import Context
from depx.inputs.raw_text import raw_files
from depx.linear.engine import sparse_gradient, table_size
from depx.linear.learners import Minibatch
from depx.linear.model import Linear
from depx.methods.autoparse import AutoParsing
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.pruner.plan import LinearPruner
from depx.process.errors import one_of, within
from depx.process.registry import saved
from depx.recipes.family import Family, family
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings.components import component, learner
from depx.settings.sections import Config, keys
from depx.stages.steps import Stage, report, step
from depx.text.segmenter.plan import CrfSegmenter
from depx.text.tagger.plan import CrfTagger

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
    from depx.linear.jax_engine import score  # a model that only parses does without JAX

    return score(weights, slots, width, values)
