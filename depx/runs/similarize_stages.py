"""The cached stages of cross-lingual similarization: one set for each iteration."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from depx.alignment.links import Alignment
from depx.bilingual.cooperation import cooperate
from depx.bilingual.projection import mean_similarity
from depx.corpus import conll, pharaoh, trees
from depx.corpus.corpus import Corpus
from depx.corpus.files import write_text
from depx.errors import DepxError
from depx.models import store
from depx.progress import log
from depx.runs.bitext_stages import LINKS, SOURCE, TARGET, Bitext
from depx.runs.cache import Stage
from depx.runs.guide_stages import guide_by_parser
from depx.runs.reports import aligned
from depx.runs.stages import Stages
from depx.runs.text_stages import Facts, words_only

SIDES = ("similarized.conllu", "similarized-source.conllu")
PAIR_LINKS, DRAWING, TREEBANK = "similarized.links", "similarized.html", "similarized-train.conllu"
_MOST_HELD_OUT = 1000  # pairs; half decide when to stop, and half are reported
_LEAST_GAIN = 0.1
Grammars = tuple[Stages, Stages]  # the run's language, and the other


@dataclass(eq=False)
class Similarization:
    own: Stages
    bitext: Bitext
    config: Facts

    @cached_property
    def originals(self) -> Grammars:
        return self.own, self.own.helper(self.config["other_parser"], self.bitext.source.split)

    @cached_property
    def _pairs(self) -> Stage:
        """A sample of distinct pairs, tagged. The first are held out."""
        bitext, taggers = self.bitext, [stages.tagger for stages in self.originals]

        def build(folder: Path) -> Facts:
            sides = [bitext.side(name) for name in (TARGET, SOURCE)]
            distinct = list(
                {"".join(words): p for p, words in enumerate(sides[0].sentences())}.values()
            )
            order = np.random.default_rng(0).permutation(distinct)
            order = order[np.minimum(*(side.lengths[order] for side in sides)) > 1]
            if len(order) < 4:
                raise DepxError(
                    "similarization needs at least four distinct pairs of two words or more."
                )
            held = max(2, min(_MOST_HELD_OUT, len(order) // 5))
            chosen = order[: held + self.config["pairs"]]
            for name, side, tagger in zip(SIDES, sides, taggers, strict=True):
                conll.write(
                    store.load(tagger.path).tag(words_only(side.take(chosen))), folder / name
                )
            np.savez(folder / LINKS, **bitext.alignment(TARGET).take(chosen)._asdict())
            return {"held": held}

        return self.own.stage(
            "similarize-pairs",
            build,
            links=bitext.links,
            pairs=self.config["pairs"],
            ours=taggers[0],
            theirs=taggers[1],
        )

    def _read(self, held_out: bool) -> tuple[list[Corpus], Alignment]:
        sides, held = (
            [conll.read(self._pairs.path / name, trees=False) for name in SIDES],
            self._pairs.facts["held"],
        )
        chosen = np.arange(held) if held_out else np.arange(held, len(sides[0]))
        with np.load(self._pairs.path / LINKS) as arrays:
            return [side.take(chosen) for side in sides], Alignment(**arrays).take(chosen)

    def _annotated(self, grammars: Grammars) -> Stage:
        def build(folder: Path) -> None:
            (sides, links), parsers = (
                self._read(False),
                [store.load_parser(g.model.path / "model") for g in grammars],
            )
            ours, theirs = (
                parser.prepared(side) for parser, side in zip(parsers, sides, strict=True)
            )
            heads = cooperate(
                (parsers[0].scorer, parsers[1].scorer), (ours, theirs), links, self.config["lam"]
            )
            for name, parser, side, own in zip(SIDES, parsers, (ours, theirs), heads, strict=True):
                conll.write(parser.labelled(side, own), folder / name)
            pharaoh.write(links.hard(len(ours)), folder / PAIR_LINKS)

        models = {"ours": grammars[0].model, "theirs": grammars[1].model}
        return self.own.stage(
            "cooperation", build, pairs=self._pairs, lam=self.config["lam"], **models
        )

    def _retrained(self, side: int, annotated: Stage) -> Stages:
        """On the cooperative trees alone, with no dev set: none is in the new style."""
        origin = self.originals[side]
        if side and self.config["other"] == "fixed":
            return origin
        plan = {
            **origin.plan,
            "learner": origin.plan["learner"] | {"epochs": self.config["epochs"]},
            "seed": self.own.plan["seed"],
        }
        if (pruner := plan["pruner"]) and "learner" in pruner:
            plan["pruner"] = pruner | {"learner": pruner["learner"] | {"epochs": 1}}
        split = origin.split._replace(train=conll.read(annotated.path / SIDES[side]))
        return replace(origin, plan=plan, split=split, origin=origin, aids={})

    def _measured(self, grammars: Grammars) -> Stage:
        """Each side of the held-out pairs parsed alone, and the direct accuracy on dev."""

        def build(folder: Path) -> Facts:
            (sides, links), parsers = (
                self._read(True),
                [store.load_parser(g.model.path / "model") for g in grammars],
            )
            parsed = [parser.annotate(side) for parser, side in zip(parsers, sides, strict=True)]
            metrics = {}
            for first, name in enumerate(("dev_similarity", "similarity")):
                half = np.arange(first, len(sides[0]), 2)
                metrics[name] = mean_similarity(
                    parsed[0].take(half), parsed[1].take(half), links.take(half)
                )
            for name, prefix, side, parser, stages in zip(
                SIDES, ("", "source_"), parsed, parsers, grammars, strict=True
            ):
                conll.write(side, folder / name)
                dev = parser.annotate(words_only(stages.split.dev))
                metrics[f"{prefix}direct_uas"] = 100 * float(
                    (dev.heads == stages.split.dev.heads).mean()
                )
                metrics[f"{prefix}depth"] = float(
                    np.maximum.reduceat(trees.depths(side), side.offsets[:-1]).mean()
                )
            return {"metrics": metrics}

        return self.own.stage(
            "similarity", build, pairs=self._pairs, ours=grammars[0].model, theirs=grammars[1].model
        )

    def adapted(self, grammar: Stages) -> Stages:
        """The transfer classifier, from a similarized grammar's trees back to the treebank's."""
        stages = self.own.helper(self.config["adapter"], self.own.split)
        stages.plan["seed"] = self.own.plan["seed"]
        guide_by_parser(stages, grammar.model)
        return stages

    @cached_property
    def iterations(self) -> tuple[list[tuple[Grammars, Stage | None, Stage]], int]:
        """Each iteration's grammars, cooperative trees and measures, from 0; and the one to keep.

        This computes them, since whether there is a next one depends on the last.
        """
        done: list[tuple[Grammars, Stage | None, Stage]] = [
            (self.originals, None, self._measured(self.originals))
        ]
        for turn in range(1, self.config["iterations"] + 1):
            annotated = self._annotated(done[-1][0])
            grammars = self._retrained(0, annotated), self._retrained(1, annotated)
            done.append((grammars, annotated, self._measured(grammars)))
            before, now = (
                measured.facts["metrics"]["dev_similarity"] for _, _, measured in done[-2:]
            )
            log.info("similarization %d: similarity %.2f on dev, from %.2f", turn, now, before)
            if now < before + _LEAST_GAIN:
                return done, max(1, turn - (now < before))
        return done, len(done) - 1

    @cached_property
    def summary(self) -> Stage:
        done, kept = self.iterations
        (grammars, _, after), before = done[kept], done[0][2]
        turns = range(1, len(done)) if self.config["curves"] else [kept]
        adapted = {f"adapted{i}": self.adapted(done[i][0][0]).predictions for i in turns}

        def accuracy(predictions: Stage, part: str) -> float:
            parsed = conll.read(predictions.path / f"{part}.conllu")
            return 100 * float((parsed.heads == getattr(self.own.split, part).heads).mean())

        def build(folder: Path) -> Facts:
            steps = [dict(measured.facts["metrics"]) for _, _, measured in done]
            for i in turns:
                steps[i]["adaptive_uas"] = accuracy(adapted[f"adapted{i}"], "dev")
            metrics = {
                "similarize.iterations": kept,
                "adaptive.uas": accuracy(adapted[f"adapted{kept}"], "test"),
            }
            metrics["original.uas"] = accuracy(self.own.predictions, "test")
            for key in (
                "similarity",
                "dev_similarity",
                "depth",
                "source_depth",
                "source_direct_uas",
            ):
                metrics |= {key: steps[kept][key], f"original.{key}": steps[0][key]}
            spent = [
                done[1][1],
                *(s for g in done[1][0] if g.origin for s in (g.parser, g.pruner)),
                done[1][2],
            ]
            metrics["similarize.iteration_seconds"] = sum(
                stage.facts["seconds"] for stage in spent if stage
            )
            shown = {
                title: [conll.read(s.path / name) for name in SIDES]
                for title, s in (("Before", before), ("After", after))
            }
            write_text(
                folder / DRAWING, aligned.drawing("Similarization", shown, self._read(True)[1])
            )
            parser = store.load_parser(grammars[0].model.path / "model")
            conll.write(parser.annotate(self.own.split.train), folder / TREEBANK)
            return {"metrics": metrics, "steps": steps}

        measured = {f"measured{i}": one for i, (_, _, one) in enumerate(done)}
        return self.own.stage(
            "similarization", build, original=self.own.predictions, **measured, **adapted
        )
