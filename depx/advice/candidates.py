"""The methods that some data allows, in the order in which to try them."""

from collections.abc import Iterator, Sequence
from enum import Enum
from importlib.util import find_spec
from typing import NamedTuple

from depx.advice.survey import BITEXT, CROSSING, DICTIONARY, ENCODER, LEXICON, RAW, START, Survey
from depx.composing.compose import key_of, overridden, quoted
from depx.evaluation.significance import Difference

_MANY_CROSSING = 0.01  # of the arcs
# The least data with which a method is worth its time, and the most that it is given.
_FEWEST_TO_LABEL = 20_000
_FEWEST_FOR_DLM = 200_000
_FEWEST_PAIRS = 1000
_FEWEST_SOURCE = 10_000
_MOST_FOR_CLASSES, _MOST_FOR_DLM, _FOR_AGREEMENT = 20_000_000, 3_000_000, 60_000
_MOST_FOR_A_STUDENT = 300_000
_FOR_A_STUDENT_BY_SECOND = 110  # words, for each second of the budget
_ENOUGH_WORDS, _ENOUGH_PAIRS = 500_000, 20_000  # for classes and stacking to give their usual gains
_SMALL_TREEBANK = 20_000  # words, beside which a network gains from another language's
_OF_A_LINEAR_PARSER = ("order", "decoder", "features", "learner")
_LUCK = 0.3  # points: the deviation of a gain between two trainings
_WIDTH = 3.92  # of a 95% interval, in standard errors


class Role(Enum):
    ADDS = "to the linear parser"
    REPLACES = "the linear parser by a network"
    JOINS = "a network to the linear parser"
    TEACHES = "the linear parser what the best network knows"


class Remedy(NamedTuple):
    """A change to the best parser so far. Its time is rough, and for two ordinary cores."""

    name: str
    resource: str
    usual_gain: float  # in points, as docs/results has it for 200 sentences
    changes: Sequence[str]
    sets: Sequence[str] = ()  # to add to the features
    trainings: float = 1.0  # how many times the work of the treebank alone
    seconds: float = 0.0  # and its further work
    role: Role = Role.ADDS
    refines: bool = False  # whether it waits for the learning curve and the second trainings
    must_prove_itself: bool = False  # by a gain beyond its interval, in two trainings
    is_network: bool = False  # whether a student is one, and so takes no linear parser's settings
    as_teacher: Sequence[str] = ()  # the changes by which a student learns from this network

    def estimate(self, baseline_seconds: float) -> float:
        return self.trainings * baseline_seconds + self.seconds

    def applied(self, overrides: Sequence[str], sets: Sequence[str]) -> list[str]:
        if self.role is Role.REPLACES or self.is_network:
            kept = [o for o in overrides if key_of(o).split(".")[0] not in _OF_A_LINEAR_PARSER]
            return overridden(kept, self.changes)
        features = f"features=[{','.join(dict.fromkeys([*sets, *self.sets]))}]"
        return overridden(overrides, [features, *self.changes] if self.sets else self.changes)

    def is_likely_to_help(self, measured: Difference) -> bool:
        """Weigh the measured gain and the usual one by their precisions, so that a small dev set
        has little say."""
        variance = ((measured.high - measured.low) / _WIDTH) ** 2 + _LUCK**2
        variance_of_usual = max(self.usual_gain / 2, 1) ** 2
        return measured.points / variance + self.usual_gain / variance_of_usual > 0


def _classes(words: int) -> Remedy:
    limit = [f"features.classes.words={_MOST_FOR_CLASSES}"] if words > _MOST_FOR_CLASSES else []
    gain, seconds = 4 * min(words / _ENOUGH_WORDS, 1), min(words, _MOST_FOR_CLASSES) / 90_000
    return Remedy("word classes", RAW, gain, limit, ["classes"], 1.5, seconds)


def _for_raw_text(words: int) -> Iterator[Remedy]:
    yield _classes(words)
    if words >= _FEWEST_TO_LABEL:
        changes = [f"agreement.words={_FOR_AGREEMENT}", "weights.auto=0.3"]
        yield Remedy("self-training", RAW, 0.5, changes, [], 2, 40, refines=True)
    if words >= _FEWEST_FOR_DLM:
        changes = ["decoder=auto"]  # it needs the beam, whatever an earlier trial chose
        changes += [f"autoparse.words={_MOST_FOR_DLM}"] if words > _MOST_FOR_DLM else []
        name, seconds = "a dependency language model", min(words, _MOST_FOR_DLM) / 15_000
        yield Remedy(name, RAW, 0.4, changes, ["dlm"], 4, seconds, refines=True)


def _for_other_language(survey: Survey) -> Iterator[Remedy]:
    of_source = survey.source_words / 1200
    if survey.pairs:
        through, seconds = ["features.projected.through=bitext"], of_source + survey.pairs / 400
        gain = 2 * min(survey.pairs / _ENOUGH_PAIRS, 1)
        yield Remedy(
            "stacking on projected trees", BITEXT, gain, through, ["projected"], 2, seconds
        )
    if survey.pairs >= _FEWEST_PAIRS:
        seconds = 150 + survey.pairs / 400
        yield Remedy("boosting", BITEXT, 0.3, ["boost.lam=tune"], [], 2, seconds, refines=True)
    if survey.has_lexicon and survey.source_words and not survey.pairs:
        name, through = "stacking on translated trees", ["features.projected.through=lexicon"]
        yield Remedy(name, LEXICON, 1, through, ["projected"], 2, of_source)
    elif survey.has_lexicon and survey.source_words >= _FEWEST_SOURCE:
        name, sets = "a translated treebank", ["translated_treebank"]
        yield Remedy(name, LEXICON, 0.1, [], sets, 2, of_source, refines=True)


def _linear(survey: Survey) -> Iterator[Remedy]:
    if survey.raw_words:
        yield from _for_raw_text(survey.raw_words)
    if survey.dictionary:
        override = f"data.dictionary={quoted(survey.dictionary)}"
        yield Remedy("a dictionary for the tagger", DICTIONARY, 3, [override])
    if survey.crossing >= _MANY_CROSSING:
        # It brings no data, so it is as likely to harm as to help.
        name, changes = "a non-projective decoder", ["decoder=approximate"]
        yield Remedy(name, CROSSING, 0, changes, [], 0.5, refines=True, must_prove_itself=True)
    if survey.has_source_parser:
        yield from _for_other_language(survey)


def _networks(survey: Survey) -> Iterator[Remedy]:
    if survey.tries_universal:
        seconds = 60 + min(survey.train_words / 70, 600 + survey.train_words / 170)
        yield Remedy(
            "the universal parser, continued",
            START,
            15,
            ["init=universal"],
            [],
            0,
            seconds,
            Role.REPLACES,
            as_teacher=["autoparse.init=universal"],
        )
    if survey.encoder:
        of_both = [f"encoder={quoted(survey.encoder)}"]
        if survey.source_words and survey.train_words < _SMALL_TREEBANK:
            of_both.append("neural.with_source=true")
        name, seconds = "a network over the encoder", 400 + survey.train_words / 50
        gain = 0 if survey.tries_universal else 12  # over the best network so far
        changes, teacher = ["parser=neural", *of_both], ["autoparse.parser=neural", *of_both]
        yield Remedy(
            name, ENCODER, gain, changes, [], 0, seconds, Role.REPLACES, as_teacher=teacher
        )


def _student(survey: Survey, budget: float, key: str) -> Iterator[Remedy]:
    """`key` says how many words the teacher labels."""
    words = min(
        survey.raw_words // 2, round(_FOR_A_STUDENT_BY_SECOND * budget, -4), _MOST_FOR_A_STUDENT
    )
    if words >= _FEWEST_TO_LABEL:
        changes = [f"{key}={words:.0f}"]
        # The user's own encoder may be of a family that has no int8.
        if find_spec("onnx") and find_spec("onnxruntime") and not survey.encoder:
            changes.append("autoparse.precision=int8")
        yield Remedy("a student of the network", RAW, 7, changes, [], 1, words / 400, Role.TEACHES)


def _network_student(survey: Survey) -> Remedy:
    """It follows the linear student, whose labelled text it extends, if there is time."""
    words = min(survey.raw_words // 2, _MOST_FOR_A_STUDENT)
    changes = ["parser=student", "features=[base,classes]", f"autoparse.self_train={words}"]
    name, seconds = "a small network as that student", words / 500
    return Remedy(
        name, RAW, 1.5, changes, [], 0, seconds, Role.TEACHES, refines=True, is_network=True
    )


def _after_networks(survey: Survey, budget: float) -> Iterator[Remedy]:
    for student in _student(survey, budget, "autoparse.self_train"):
        yield from (student, _network_student(survey))
    if survey.tries_universal:
        name, seconds = (
            "the universal network beside the linear parser",
            60 + survey.train_words / 70,
        )
        yield Remedy(name, START, 2, ["ensemble.universal=0.2"], [], 0, seconds, Role.JOINS)


def candidates(survey: Survey, budget: float) -> list[Remedy]:
    """List the remedies in the order of their usual gains.

    A student or an ensemble builds on the linear parser's larger gains, and so follows those.
    Networks that would take most of the budget go last, since they may well not finish.
    """
    linear = sorted(_linear(survey), key=lambda each: (each.refines, -each.usual_gain))
    networks = list(_networks(survey))
    after = list(_after_networks(survey, budget)) if networks else []
    if networks and networks[0].seconds > budget / 2:
        return [*linear, *(each._replace(refines=True) for each in (*networks, *after))]
    first = [each for each in linear if each.resource in (RAW, DICTIONARY) and not each.refines]
    return [*networks, *first, *after, *(each for each in linear if each not in first)]


def candidates_without_trees(survey: Survey, budget: float) -> list[Remedy]:
    """The universal parser's student is all there is to try."""
    classes = _classes(survey.raw_words)
    return [
        each._replace(
            changes=["parser=distilled", *each.changes, *classes.changes], sets=classes.sets
        )
        for each in _student(survey, budget, "parser.words")
    ]
