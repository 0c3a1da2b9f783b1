"""Wire one split's stages together: the parser's family, and each method in the plan."""

from dataclasses import dataclass, field, replace

from depx.corpus import conll
from depx.corpus.splits import Split, Splitter, Treebank
from depx.progress import log
from depx.runs import data, similarize_stages
from depx.runs.bilingual_stages import TRANSLATION, TRANSLATION_LINKS, BilingualTreebank
from depx.runs.bitext_stages import Bitext
from depx.runs.boost_stages import Boosting
from depx.runs.cache import Cache, Stage
from depx.runs.families import FROM_BITEXT, SUPERVISED
from depx.runs.guide_stages import guide_by_treebank
from depx.runs.lexicon_stages import TRANSLATED, TranslatedTreebank
from depx.runs.plan import Plan
from depx.runs.projection_stages import HELD_OUT, Projections
from depx.runs.raw_stages import RawText
from depx.runs.similarize_stages import Similarization
from depx.runs.stages import Stages
from depx.runs.text_stages import Facts
from depx.runs.translation_stages import Translation

Export = tuple[Stage, str]  # a file or folder in a stage


@dataclass
class Fold:
    stages: Stages
    treebank: Treebank
    digests: dict[str, str] = field(default_factory=dict)
    exports: dict[str, Export] = field(default_factory=dict)  # for the output folder
    measures: dict[str, Stage] = field(default_factory=dict)  # with metrics beside the parser's

    def export(self, stage: Stage, *names: str) -> None:
        self.exports |= {name: (stage, name) for name in names}


def _stand_in(split: Split, treebank: Treebank, projected: Projections) -> Split:
    missing = "dev" if treebank.test else "test"
    log.warning(
        "There is no %s set, so its scores measure agreement with projected trees.", missing
    )
    trees = conll.read(projected.trees.path / HELD_OUT)
    dev, test = (trees.take(range(first, len(trees), 2)) for first in (0, 1))
    return Split(split.train, treebank.dev or dev, treebank.test or test)


def _raw_text(fold: Fold, config: Facts) -> None:
    stages, plan = fold.stages, fold.stages.plan
    text = RawText(stages, fold.treebank, config["raw"], config["parser"])
    fold.digests["raw"] = " ".join(text.digests)
    if plan["dlm"]:
        stages.dlm = text.dlm
    if config["self_train"]:
        stages.more_trees = text.self_training
    if "subtree" in plan["resources"]:
        stages.resources["subtree"] = text.subtrees(config["words"])


def _bilingual(fold: Fold, bitext: Bitext, config: Facts) -> None:
    stages = fold.stages
    if config["bitext_parser"]:
        train, dev, test = data.read(config["bitext_parser"])
        (split,) = Splitter().splits(Treebank(train, dev, train))
        known = Treebank(Treebank(train, dev, test).everything, None, fold.treebank.everything)
        bitext = Bitext(Stages(stages.cache, stages.plan, split, stages.workers), known)
    treebank = BilingualTreebank(stages, fold.treebank, bitext, config)
    stages.aids["bilingual"], stages.resources["bilingual"] = treebank.aid, treebank.constraints
    fold.digests["translation"] = " ".join(treebank.digests)
    fold.export(treebank.aid.test, TRANSLATION, TRANSLATION_LINKS)


def _similarize(fold: Fold, bitext: Bitext, config: Facts) -> None:
    method = Similarization(fold.stages, bitext, config)
    done, kept = method.iterations
    (ours, theirs), annotated, _ = done[kept]
    assert annotated
    fold.measures["similarization"] = method.summary
    if config["translation"]:
        translation = Translation(bitext, config["translation"])
        fold.measures["bleu"] = translation.compared(fold.stages.model, ours.model)
    fold.export(annotated, *similarize_stages.SIDES, similarize_stages.PAIR_LINKS)
    fold.export(method.summary, similarize_stages.DRAWING, similarize_stages.TREEBANK)
    fold.exports["source-model"] = theirs.model, "model"
    fold.exports["adapted-model"] = method.adapted(ours).model, "model"
    fold.stages = ours


def _variant(stages: Stages, plan: Plan, without: str = "") -> Stages:
    """The same stages under a changed plan, and perhaps without one feature set's resource."""
    aids = {name: aid for name, aid in stages.aids.items() if name != without}
    resources = {name: stage for name, stage in stages.resources.items() if name != without}
    return replace(stages, plan=stages.plan | plan, members={}, aids=aids, resources=resources)


def _further_parsers(stages: Stages) -> None:
    """An ensemble's other members, and the weights for sentences without a translation."""
    plan = stages.plan
    for i, seed in enumerate(plan["ensemble"]["seeds"]):
        stages.members[f"seed{i}"] = _variant(stages, {"seed": seed}), 1.0
    if linear := plan["ensemble"]["linear"]:
        stages.members["linear"] = (
            Stages(stages.cache, plan | linear["plan"], stages.split, stages.workers),
            linear["weight"],
        )
    if templates := plan["resources"].get("bilingual", {}).get("unaided"):
        stages.unaided = _variant(stages, {"templates": templates}, without="bilingual")


def fold_of(
    plan: Plan, cache: Cache, treebank: Treebank, split: Split, workers: int | None
) -> Fold:
    fold = Fold(SUPERVISED.get(plan["family"], Stages)(cache, plan, split, workers), treebank)
    bitext, resources = Bitext(fold.stages, treebank), plan["resources"]
    projected = Projections(bitext)
    if plan["bitext"]:
        fold.digests["bitext"] = " ".join([*bitext.digests, bitext.source.split.train.digest])
        if plan["bitext"]["held_out"] and not (treebank.dev and treebank.test):
            split = _stand_in(split, treebank, projected)
    if plan["family"] in FROM_BITEXT:
        fold.stages = FROM_BITEXT[plan["family"]](cache, plan, split, workers, projected=projected)
    stages = fold.stages
    if plan["autoparse"]:
        _raw_text(fold, plan["autoparse"])
    if config := resources.get("translated_treebank"):
        translated = TranslatedTreebank(bitext, config)
        stages.resources["translated_treebank"] = translated.pairs
        fold.export(translated.translated, TRANSLATED)
        fold.digests["lexicon"] = " ".join(translated.digests)
    if config := resources.get("bilingual"):
        _bilingual(fold, bitext, config)
    if config := resources.get("guide"):
        fold.digests["guide"] = guide_by_treebank(stages, config)
    _further_parsers(stages)
    if plan["boost"]:
        stages.boosting = Boosting(stages, projected).stage
    if plan["similarize"]:
        _similarize(fold, bitext, plan["similarize"])
    return fold
