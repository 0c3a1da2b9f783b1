"""What goes with what, derived from what each decoder, learner, family and method declares."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from depx.decoding.chart import ORDERS
from depx.decoding.search import Search
from depx.errors import DepxError
from depx.learning.learner import Learner
from depx.pipeline.roles import LEARNERS, learners_like

if TYPE_CHECKING:
    from depx.pipeline.plan import Family, Method, Trait


class Impossible(DepxError):
    """Valid choices that do not go together. A sweep skips such a point."""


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


def _name_of(learner: Learner) -> str:
    return next(name for name, cls in LEARNERS.loaded.items() if type(learner) is cls)


def check_family(family: type[Family], order: str, learner: Learner) -> None:
    if family.only_scores and order != "first":
        raise Impossible(
            f"parser={family.name} scores {family.only_scores}s only, but order={order}. Use "
            "order=first or parser=graph."
        )
    if not isinstance(learner, family.learns_by):
        valid = " or ".join(learners_like(family.learns_by))
        raise Impossible(
            f"parser={family.name} cannot train by learner={_name_of(learner)}. Use "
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
        problem = f"has no marginals, which learner={_name_of(learner)} needs"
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
