"""What goes with what: one table, from which the errors are derived."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from depx.decoding.chart import ORDERS
from depx.errors import DepxError


class Impossible(DepxError):
    """Valid choices that do not go together. A sweep skips such a point."""


class Abilities(NamedTuple):
    searches: str
    orders: Sequence[str]
    marginals: bool = False  # which learner=crf and decoder.min_risk need
    beyond: bool = False  # scores parts beyond its order: decoder.extra and the DLM
    width: bool = False  # takes decoder.k


DECODERS = {
    "eisner": Abilities("projective trees exactly", ORDERS, marginals=True),
    "cle": Abilities("arcs only", ORDERS[:1], marginals=True),
    "approximate": Abilities("by climbing from a higher-order tree", ORDERS[1:]),
    "chart": Abilities("arcs only", ORDERS[:1], width=True),
    "beam": Abilities("with a beam", ORDERS, beyond=True, width=True),
    "rescore": Abilities("a K-best list", ORDERS, beyond=True, width=True),
}
PLUGIN = Abilities("arcs only", ORDERS[:1])


class Family(NamedTuple):
    learners: Sequence[str] = ("mira", "perceptron", "crf")
    scores: str | None = None  # what alone it scores, if it has no higher orders
    takes: Sequence[str] = ()  # of the settings in METHODS
    transfer: bool = False  # sees no tree of the target language

    @property
    def classifier(self) -> bool:
        """Whether it is a word-pair classifier."""
        return self.scores == "arcs"


_LISTS = ("features.translated_treebank", "features.subtree")
_AIDS = ("features.bilingual", "features.guide")
METHODS = (
    *_LISTS,
    *_AIDS,
    "features.dlm",
    "boost.lam",
    "autoparse.self_train",
    "decoder.extra",
    "similarize.lam",
    "ensemble",
)
# Sentences from raw text or a bitext have no translation or guide, and an ensemble has one style.
_CLASHES = [
    *((aid, method) for aid in _AIDS for method in ("autoparse.self_train", "similarize.lam")),
    *(("similarize.lam", method) for method in ("autoparse.self_train", "ensemble")),
]
FAMILIES = {
    "graph": Family(takes=METHODS),
    "neural": Family(["backprop"], takes=METHODS),
    "transition": Family(["maxent"], "actions", _LISTS),
    "word_pair": Family(["maxent"], "arcs", _LISTS),
    "projected": Family(["maxent"], "arcs", transfer=True),
    "multilingual": Family(["backprop"], transfer=True),
    "direct": Family(transfer=True),
    "delexicalised": Family(transfer=True),
    "neighbour": Family(transfer=True),
}


def check_family(name: str, order: str, learner: str, methods: Sequence[str]) -> None:
    family = FAMILIES[name]
    if family.scores and order != "first":
        raise Impossible(
            f"parser={name} scores {family.scores} only, but order={order}. Use order=first or "
            "parser=graph."
        )
    if learner not in family.learners:
        valid = " or ".join(family.learners)
        raise Impossible(f"parser={name} cannot train by learner={learner}. Use learner={valid}.")
    for method in methods:
        if method not in family.takes:
            able = " or ".join(f"parser={n}" for n, one in FAMILIES.items() if method in one.takes)
            raise Impossible(f"parser={name} cannot use {method}. Use {able}.")
    for first, second in _CLASHES:
        if first in methods and second in methods:
            raise Impossible(f"{first} and {second} do not go together. Turn one off.")


def check_transition(decoder: str, min_risk: bool) -> None:
    if decoder != "beam" or min_risk:
        wrong = "decoder.min_risk" if min_risk else f"decoder={decoder}"
        raise Impossible(
            f"parser=transition searches actions, so it cannot use {wrong}. Use decoder=beam."
        )


def check(decoder: str, order: str, learner: str, min_risk: bool, beyond: Sequence[str]) -> None:
    """`beyond` names the settings that ask for parts beyond the order."""
    needs: list[tuple[Callable[[Abilities], bool], str]] = [
        (lambda can: order in can.orders, f"searches {{}}, but order={order}")
    ]
    if learner == "crf":
        needs.append((lambda can: can.marginals, "has no marginals, which learner=crf needs"))
    if min_risk:
        needs.append((lambda can: can.marginals, "has no marginals, which decoder.min_risk needs"))
    for setting in beyond:
        needs.append((lambda can: can.beyond, f"cannot score {setting}"))
    abilities = DECODERS.get(decoder, PLUGIN)
    for met, problem in needs:
        if not met(abilities):
            able = [
                f"decoder={name}" for name, can in DECODERS.items() if all(m(can) for m, _ in needs)
            ]
            advice = (
                " or ".join(able[:2])
                or "decoder=beam with learner=mira or perceptron, without min_risk"
            )
            raise Impossible(
                f"decoder={decoder} {problem.format(abilities.searches)}. Use {advice}."
            )
