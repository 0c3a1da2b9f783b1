"""What a search found, as a page."""

import numpy as np
from matplotlib.figure import Figure

from depx.advice.curve import FARTHEST, Curve
from depx.advice.wording import Advice
from depx.reports.figure_style import render, styled
from depx.typesetting import page

_HOW = (
    "Each method is tried on top of those that were kept before it, so the gains add up, and a "
    "late one may find little left to gain. Δ is from that parser. Intervals come from a paired "
    "bootstrap over sentences, for one training run of each parser, so a resource is said to "
    "have helped only if a second training gains too. Test was scored only after the "
    "choice was made, and so its figures are the ones to quote."
)


_HOW_WORTH = (
    "Each point is one training on part of the sentences. The dashed line assumes that errors go "
    "on falling as a power of the number of sentences, so what a gain is worth is a rough guide."
)


def _curve_figure(curve: Curve, advice: Advice) -> bytes:
    best = advice.search.best.marks.score
    reach = min(
        curve.sentences + 1.5 * curve.worth(best - curve.scores[curve.sentences]),
        FARTHEST * curve.sentences,
    )
    further = np.geomspace(curve.sentences, max(reach, 2 * curve.sentences), 20)
    with styled():
        figure = Figure((5.5, 3.2), layout="constrained")
        axes = figure.subplots()
        axes.plot(list(curve.scores), list(curve.scores.values()), "o-", label="the treebank alone")
        axes.plot(
            further, list(map(curve.score_at, further)), "--", color="C0", label="extrapolated"
        )
        if advice.search.best is not advice.search.baseline:
            its_curve = advice.curves.get(advice.search.best)
            scores = its_curve.scores if its_curve else {curve.sentences: best}
            axes.plot(
                list(scores), list(scores.values()), "D-", color="C1", label="the best parser"
            )
            axes.axhline(best, color="C1", linewidth=0.6, linestyle=":")
        axes.set_xscale("log")
        doubled = [
            curve.sentences * 2**n for n in range(1, 4) if curve.sentences * 2**n <= further[-1] + 1
        ]
        ticks = [*curve.scores, *doubled]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.minorticks_off()
        axes.set(xlabel="annotated sentences", ylabel=f"{advice.metric} {advice.chosen_on}")
        axes.legend(frameon=False, loc="lower right")
    return render(figure, "svg")


def advice_page(advice: Advice, command: str) -> str:
    def paragraphs(lines: list[str]) -> list[str]:
        return [page.element("p", line) for line in lines]

    body = [page.element("p", command, "note"), *paragraphs(advice.outcome())]
    if gains := advice.by_resource():
        body += [page.element("h2", "What each resource gained"), *paragraphs(gains)]
    body += [page.element("h2", "What was tried"), advice.table().html()]
    body.append(page.element("p", _HOW, "note"))
    if advice.curve:
        figure = page.image(_curve_figure(advice.curve, advice), "The learning curve")
        body += [page.element("h2", "What more annotation would give"), figure]
        body += paragraphs([advice.outlook()])
        body.append(page.element("p", _HOW_WORTH, "note"))
    body += [page.element("h2", "The data"), *paragraphs(advice.survey.findings)]
    return page.page("What helps this parser", body)
