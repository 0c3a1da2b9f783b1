"""The dependency language model, counted in auto-parsed raw text (Chen et al. 2012)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveInt

from depx.features.layout import tree_of
from depx.features.nodes import Nodes
from depx.features.templates import calls_of, fields_of
from depx.inputs.context import Context, ExternalResources
from depx.inputs.raw_text import ParsedText
from depx.kernels.arrays import Ints
from depx.methods.autoparse import AutoParsing, auto_classes, has_auto_classes
from depx.methods.classes.model import WordClasses
from depx.methods.classes.plan import ClassesPlan
from depx.methods.dlm import attachments
from depx.methods.dlm.attachments import Attachments, Question
from depx.methods.dlm.model import (
    CLASS_COLUMNS,
    DLM,
    MAX_N,
    UNITS,
    DlmClasses,
    count_events,
    dlm_of,
    unit_columns,
    units_of,
)
from depx.process.errors import Impossible, one_of
from depx.recipes.method import Method, method
from depx.recipes.parser_plan import ParserPlan, Trait
from depx.recipes.recipe import Recipe
from depx.settings import feature_sets
from depx.settings.feature_sets import Templates
from depx.settings.sections import Config, FrozenDict, keys
from depx.stages.steps import Measurements, report, step, view

_COUNTED_ORDERS = 4  # at least; a sweep over N up to this counts once


@keys("features.dlm")
class DlmKeys:
    n: Annotated[int, Field(ge=0, le=MAX_N)]
    unit: str
    backoff: bool
    min_count: PositiveInt
    counts: bool = False
    apart: bool = False
    attachments: bool = True

    def check(self) -> None:
        one_of("features.dlm.unit", self.unit, ["auto", *UNITS])


def _trees(
    text: ParsedText, read: Sequence[tuple[str, int]], classes: DlmClasses | None
) -> Iterator[tuple[Nodes, Ints]]:
    for corpus in text:
        words = corpus.attach(classes.arrays(corpus)) if classes else corpus
        nodes = Nodes.build(words, corpus.offsets, read)
        yield nodes, tree_of(nodes, corpus.heads)


@view
def dlm_classes(classes: WordClasses) -> DlmClasses:
    return DlmClasses(replace(classes, vectors=classes.vectors[:0]))


@step("dlm-counts")
def count_histories(
    text: ParsedText, unit: str, depth: int, classes: DlmClasses | None
) -> list[np.ndarray]:
    trees = _trees(text, unit_columns(unit), classes)
    return count_events(((units_of(nodes, unit), tree) for nodes, tree in trees), depth)


@step("attachments")
def count_attachments(
    text: ParsedText, questions: Sequence[Question], classes: DlmClasses | None
) -> Attachments:
    likely = attachments.likely_tags(_trees(text, attachments.columns_of([]), None))
    trees = _trees(text, attachments.columns_of(questions), classes)
    counted = attachments.count(trees, likely, questions)
    report({"dlm.attachments": len(counted.keys)})
    return counted


@step("dlm")
def build_dlm(counts: list[np.ndarray], settings: DlmKeys, counting: Measurements) -> DLM:
    model = dlm_of(
        counts,
        settings.unit,
        settings.n,
        settings.backoff,
        settings.min_count,
        settings.counts,
        settings.apart,
    )
    report(counting.metrics)
    report({"dlm.entries": int(np.count_nonzero(model.table)), "dlm.bytes": model.table.nbytes})
    return model


def _questions_of(templates: Templates) -> list[Question]:
    calls = (call for kind, listed in templates.items() for call in calls_of(listed, kind))
    return sorted({Question.of(call) for call in calls if call.resource == "dlm"})


def _reads_classes(templates: Templates) -> bool:
    read = (fields_of(listed, kind) for kind, listed in templates.items())
    return any(fields & set(CLASS_COLUMNS) for fields in read)


@method("features.dlm", needs=[Trait.TREE_SCORES], kind="history")
class DependencyLanguageModel(Method):
    keys: DlmKeys
    text: AutoParsing
    classes: ClassesPlan | None

    @classmethod
    def wanted(cls, config: Config) -> bool:
        has_templates = bool(feature_sets.select(config).templates["history"])
        return super().wanted(config) and has_templates and config.read(DlmKeys).n > 0

    @classmethod
    def templates(cls, config: Config, templates: Templates) -> Templates:
        settings = config.read(DlmKeys)
        is_wanted, has_classes = cls.wanted(config), has_auto_classes(config)

        def remains(template: Templates) -> bool:
            if not is_wanted:
                return "dlm" not in feature_sets.asked_of(template)
            if not has_classes and _reads_classes(template):
                return False
            return settings.attachments or not _questions_of(template)

        return FrozenDict(
            (kind, tuple(text for text in listed if remains({kind: (text,)})))
            for kind, listed in templates.items()
        )

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> Self:
        settings = config.read(DlmKeys)
        if settings.unit == "auto":
            settings = replace(settings, unit="class" if has_auto_classes(config) else "lower")
        if settings.unit == "class" and not has_auto_classes(config):
            raise Impossible("features.dlm.unit=class needs the classes of autoparse=classes.")
        backoff = settings.backoff and settings.n > 1
        # The templates now show whether there are attachments, so that key has no more to say.
        settings = replace(
            settings, backoff=backoff, apart=settings.apart and backoff, attachments=True
        )
        has_classes = settings.unit == "class" or _reads_classes(parser.templates)
        return cls(
            settings, AutoParsing.read(config), auto_classes(config) if has_classes else None
        )

    def external_resources(self, data: Context) -> ExternalResources:
        if not self.classes:
            return data.external
        return data.external.with_aid("dlm", dlm_classes(self.classes.learnt(data).part("classes")))

    def apply(self, recipe: Recipe, data: Context) -> Recipe:
        text, classes = self.text.trees(data), data.external.aids.get("dlm")
        unit, depth = self.keys.unit, max(self.keys.n, _COUNTED_ORDERS)
        counts = count_histories(text, unit, depth, classes if unit == "class" else None)
        model = build_dlm(counts, self.keys, counts.measurements)
        if questions := _questions_of(recipe.plan.templates):
            counted = count_attachments(text, questions, classes)
            recipe, model = recipe.reporting(counted), model.replacing(attachments=counted)
        return recipe.with_resource("dlm", model)
