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


DECODERS = {
    "eisner": Abilities("projective trees exactly", ORDERS, marginals=True),
    "cle": Abilities("arcs only", ORDERS[:1], marginals=True),
    "approximate": Abilities("by climbing from a higher-order tree", ORDERS[1:]),
    "beam": Abilities("with a beam", ORDERS, beyond=True),
    "rescore": Abilities("a K-best list", ORDERS, beyond=True),
}
PLUGIN = Abilities("arcs only", ORDERS[:1])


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
