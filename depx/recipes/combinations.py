"""Which decoders go with which orders, learners and templates."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from depx.decoding.chart import ORDERS
from depx.decoding.search import Search
from depx.linear.learners import Learner
from depx.process.errors import Impossible
from depx.settings.components import LEARNERS


class Abilities(NamedTuple):
    searches: str
    orders: Sequence[str]
    marginals: bool = False  # which training by likelihood and decoder.min_risk need
    beyond: bool = False  # scores kinds of part beyond its order
    width: bool = False  # takes decoder.k


DECODERS = {
    "eisner": Abilities("projective trees exactly", ORDERS, marginals=True),
    "cle": Abilities("arcs only", ORDERS[:1], marginals=True),
    "approximate": Abilities("by climbing from a higher-order tree", ORDERS[1:]),
    "chart": Abilities("arcs only", ORDERS[:1], width=True),
    "beam": Abilities("with a beam", ORDERS, beyond=True, width=True),
    "rescore": Abilities("a K-best list", ORDERS, beyond=True, width=True),
}
_PLUG_IN = Abilities("arcs only", ORDERS[:1])


def abilities_of(decoder: str) -> Abilities:
    return DECODERS.get(decoder, _PLUG_IN)


def check_search(search: Search, learner: Learner, beyond: Sequence[str]) -> None:
    """`beyond` are the kinds of part that the order does not cover."""
    abilities = abilities_of(search.decoder)
    needs: list[tuple[Callable[[Abilities], bool], str]] = [
        (
            lambda able: search.order in able.orders,
            f"searches {abilities.searches}, but order={search.order}",
        )
    ]
    if learner.likelihood:
        problem = f"has no marginals, which learner={LEARNERS.name_of(type(learner))} needs"
        needs.append((lambda able: able.marginals, problem))
    if search.min_risk:
        needs.append(
            (lambda able: able.marginals, "has no marginals, which decoder.min_risk needs")
        )
    if beyond:
        problem = f"cannot score {' or '.join(beyond)} templates at order={search.order}"
        needs.append((lambda able: able.beyond, problem))
    for is_met, problem in needs:
        if not is_met(abilities):
            usable = [name for name, able in DECODERS.items() if all(m(able) for m, _ in needs)]
            advice = " or ".join(f"decoder={name}" for name in usable[:2])
            advice = advice or "decoder=beam with learner=mira or perceptron, without min_risk"
            raise Impossible(f"decoder={search.decoder} {problem}. Use {advice}.")
