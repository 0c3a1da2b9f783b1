"""What a package needs to add a method, a parser family, a learner or a component.

docs/extending.md describes each name, and which of their attributes are public.
"""

from depx.components.autoparse import AutoParsing
from depx.components.labeller import LinearLabeller
from depx.components.pruner import LinearPruner
from depx.components.segmenter import CrfSegmenter
from depx.components.tagger import CrfTagger
from depx.corpus.corpus import Corpus
from depx.errors import one_of, within
from depx.features.calls import Call, answers
from depx.features.columns import hashes
from depx.features.engine import sparse_gradient
from depx.features.nodes import Nodes
from depx.learning.learner import Minibatch
from depx.models.layout import Layout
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
    "keys",
    "learner",
    "method",
    "one_of",
    "raw_files",
    "report",
    "saved",
    "sparse_gradient",
    "step",
    "within",
]
