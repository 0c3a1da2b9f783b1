"""Check a config and reduce it to a plan, by asking the family and the methods that it names."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import permutations
from typing import get_args

from depx.corpus.splits import Splitter
from depx.decoding.search import Search
from depx.features import calls, columns
from depx.inputs.treebanks import run_treebank
from depx.linear.learners import Learner
from depx.parsers.labeller.plan import LinearLabeller
from depx.parsers.pruner.plan import Pruning
from depx.process import plugins
from depx.process.errors import DepxError, Impossible, one_of
from depx.recipes.combinations import DECODERS, abilities_of
from depx.recipes.family import FAMILIES, Family
from depx.recipes.method import METHODS, Method, Plan
from depx.recipes.parser_plan import ParserPlan, TextPlan, Trait, kinds_of
from depx.settings import common, feature_sets
from depx.settings.components import LEARNERS, learners_like, read_learner
from depx.settings.feature_sets import COMPONENT_KINDS, Templates
from depx.settings.sections import SECTIONS, Config, FrozenDict

_DEFAULT_K = 8


_OF_A_CHOICE = re.compile(r"(decoder|neural|parser|segmenter|tagger|(\w+\.)?learner)(\.|$)")


def is_of_a_choice(key: str) -> bool:
    """Tell whether a key or a section is read only under some options of a config group."""
    return bool(_OF_A_CHOICE.match(key))


def plan_of(config: Config) -> Plan:
    """Raises Impossible for choices that do not go together, and DepxError for a wrong one."""
    families = FAMILIES.all()
    for section, classes in list(SECTIONS.items()):  # a wrong value fails even if it is not needed
        if not (is_of_a_choice(section) or section.startswith("features.")):
            for declared in classes:
                config.read(declared)
    TextPlan.read(config)
    one_of("parser", config.read(common.ParserKeys).name, families)
    family = families[config.read(common.ParserKeys).name]
    wanted = [method for method in METHODS.all().values() if method.wanted(config)]
    templates = _templates(config, family, wanted)
    asked = _asked(config, templates)
    wanted += [method for method in asked if method not in wanted]
    for method in wanted:
        check_needs(method.name, method.needs, family, families.values())
    check_clashes(wanted)

    # A set whose templates are all ablated, or of kinds that this parser lacks, needs no resource.
    used = [method for method in wanted if method in asked or not _serves_templates(method)]
    if any(method.stands_alone for method in used):
        used = [method for method in used if method.stands_alone or method.joins_any]
    parser = family.plan(config, _parser(config, family, templates, used))
    used.sort(key=lambda method: (method.phase, method.name))
    methods = tuple(method.plan(config, parser) for method in used)
    for planned in methods:
        parser = planned.adjust(config, parser)
    if any(planned.reads_tags for planned in methods):
        parser = replace(parser, reads_tags=True)
    if not abilities_of(parser.search.decoder).width:
        config.keys_read.discard("decoder.k")
    treebank = run_treebank(config, family.needs_trees)
    is_split = family.needs_trees or "train" in treebank.parts
    splitter = _splitter(config) if is_split else None
    refit = config.read(common.RunKeys).refit
    if refit and not family.needs_trees:
        raise Impossible(
            f"refit=true trains on dev's trees, which parser={family.name} never sees."
        )
    has_only_folds = family.needs_trees and "test" not in treebank.parts
    wants_all = splitter is not None and splitter.train is None and splitter.fold is None
    return Plan(
        treebank,
        splitter,
        parser,
        methods,
        refit=refit or (refit is None and has_only_folds and wants_all),
        refits_on_dev=bool(refit),
        allows_overlap=config.read(common.DataKeys).overlap,
    )


def _splitter(config: Config) -> Splitter:
    split = config.read(common.SplitKeys)
    return Splitter(
        split.name == "kfold",
        split.train,
        split.max_length,
        split.folds,
        split.fold,
        split.seed + config.replicate,
        split.dev,
    )


def _exact_kinds(config: Config, family: type[Family]) -> tuple[str, ...]:
    if family.only_scores:
        return (family.only_scores,)
    return kinds_of(config.read(common.OrderKeys).name)


def _extra_kinds(config: Config, family: type[Family]) -> list[str]:
    extra, exact = config.read(common.DecoderKeys).extra, _exact_kinds(config, family)
    return [kind for kind in get_args(common.ExtraKind) if kind in extra and kind not in exact]


def _templates(config: Config, family: type[Family], methods: list[type[Method]]) -> Templates:
    """Those of each kind of part that the parser scores, and its components'."""
    available = feature_sets.select(config).templates
    kinds = [*_exact_kinds(config, family), *_extra_kinds(config, family)]
    kinds += [method.kind for method in methods if method.kind]
    if not available[kinds[0]]:
        raise Impossible(f"no feature set in use has {kinds[0]} templates. Add base to features.")
    templates: Templates = FrozenDict(
        (kind, available[kind]) for kind in (*kinds, *COMPONENT_KINDS)
    )
    for method in METHODS.all().values():
        if method.feature_set() in feature_sets.sets_of(config):
            templates = method.templates(config, templates)
    return templates


def _asked(config: Config, templates: Templates) -> list[type[Method]]:
    """The methods whose resources the templates need."""
    methods = []
    for name in sorted(feature_sets.asked_of(templates)):
        section = f"features.{name}"
        method = METHODS.find(section)
        if not method:
            raise DepxError(f"a template needs the resource of {name}, but no method gives it.")
        if section in SECTIONS and name not in feature_sets.sets_of(config):
            raise DepxError(f"a template needs the resource of {name}. Add {name} to features.")
        methods.append(method)
    return methods


def _serves_templates(method: type[Method]) -> bool:
    resources = [signature.resource for signature in calls.SIGNATURES.all().values()]
    is_asked = method.feature_set() in (*resources, *columns.ATTACHED.all().values())
    return is_asked and not method.kind


def _search(config: Config, family: type[Family], templates: Templates) -> Search:
    decoder = config.read(common.DecoderKeys)
    one_of("decoder", decoder.name, ["auto", *DECODERS, *plugins.names("decoders")])
    name = decoder.name
    if name == "auto":
        # The beam stays when a set that needs it is off or ablated, so that only that set differs.
        sets = feature_sets.sets_of(config)
        adds_kind = any(m.kind and m.feature_set() in sets for m in METHODS.all().values())
        name = "beam" if adds_kind or _extra_kinds(config, family) else "eisner"
    order = config.read(common.OrderKeys).name
    usual = Search(name, order, decoder.k or _DEFAULT_K, decoder.single_root, decoder.min_risk)
    search = family.search(config, usual)
    # With nothing beyond its order to score, a beam finds the exact tree at any width.
    further = templates.keys() - {*_exact_kinds(config, family), *COMPONENT_KINDS}
    is_exact = abilities_of(search.decoder).beyond and not (further or family.only_scores)
    return search if abilities_of(search.decoder).width and not is_exact else replace(search, k=1)


def _parser(
    config: Config, family: type[Family], templates: Templates, methods: list[type[Method]]
) -> ParserPlan:
    """The parser as its keys describe it, for its family to finish."""
    learner = read_learner(config, "learner")
    check_family(family, config.read(common.OrderKeys).name, learner)
    if _extra_kinds(config, family):
        families = FAMILIES.all().values()
        check_needs("decoder.extra", [Trait.TREE_SCORES], family, families)
    predicted = config.read(common.DataKeys).predicts_tags
    predicted |= any(Trait.PREDICTED_TAGS in method.brings for method in methods)
    reads_text = predicted or any(Trait.TEXT in method.needs for method in methods)
    return ParserPlan(
        family=Family(),
        templates=FrozenDict(
            (k, listed) for k, listed in templates.items() if k not in COMPONENT_KINDS
        ),
        search=_search(config, family, templates),
        learner=learner,
        bits=config.read(common.ParserKeys).bits,
        seed=config.read(common.RunKeys).seed + config.replicate,
        pruning=Pruning.read(config, templates["pruner"]),
        labeller=LinearLabeller.read(config).plus(templates["label"]),
        text=TextPlan.read(config).plus(templates) if reads_text else None,
        predicted=predicted,
        valid_trees=config.read(common.ParserKeys).valid_trees,
        gold_weight=config.read(common.WeightKeys).gold,
    )


def check_family(family: type[Family], order: str, learner: Learner) -> None:
    if family.only_scores and order != "first":
        raise Impossible(
            f"parser={family.name} scores {family.only_scores}s only, but order={order}. Use "
            "order=first or parser=graph."
        )
    if not isinstance(learner, family.learns_by):
        valid = " or ".join(learners_like(family.learns_by))
        raise Impossible(
            f"parser={family.name} cannot train by learner={LEARNERS.name_of(type(learner))}. Use "
            f"learner={valid}."
        )


def check_needs(
    setting: str,
    needs: Collection[Trait],
    family: type[Family],
    families: Collection[type[Family]],
) -> None:
    if not set(needs) <= set(family.offers):
        able = [f"parser={other.name}" for other in families if set(needs) <= set(other.offers)]
        raise Impossible(f"parser={family.name} cannot use {setting}. Use {' or '.join(able)}.")


def check_clashes(methods: Sequence[type[Method]]) -> None:
    for first, second in permutations(methods, 2):
        if set(first.brings) & set(second.excludes):
            raise Impossible(f"{first.name} and {second.name} do not go together. Turn one off.")
