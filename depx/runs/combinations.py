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
    classifier: bool = False  # scores word pairs one by one, and trains by learner=maxent
    transfer: bool = False  # sees no tree of the target language


FAMILIES = {
    "graph": Family(),
    "word_pair": Family(classifier=True),
    "projected": Family(classifier=True, transfer=True),
    "direct": Family(transfer=True),
    "delexicalised": Family(transfer=True),
    "neighbour": Family(transfer=True),
}


def check_family(family: str, order: str, learner: str, graph_only: Sequence[str]) -> None:
    """`graph_only` names the settings in use that only parser=graph takes."""
    classifier = FAMILIES[family].classifier
    if classifier and order != "first":
        raise Impossible(
            f"parser={family} scores arcs only, but order={order}. Use order=first or parser=graph."
        )
    if classifier != (learner == "maxent"):
        valid = "learner=maxent" if classifier else "learner=mira, perceptron or crf"
        raise Impossible(f"parser={family} cannot train by learner={learner}. Use {valid}.")
    if graph_only and family != "graph":
        raise Impossible(f"parser={family} cannot use {graph_only[0]}. Use parser=graph.")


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
