"""Every point of a figure is a run with those values, and shows its interval."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from depx.evaluation.verdicts import Verdicts
from depx.reports.figure_style import COLUMN
from depx.reports.plots import Plots
from depx.reports.summary import Summary

N, K = "features.dlm.n", "decoder.k"
WORDS = 800


def run(features, n, k, score):
    """Its test sentences have one word each."""
    right, none = np.arange(WORDS) < score * WORDS / 100, np.zeros(WORDS, bool)
    verdicts = Verdicts(
        right, right, none, np.arange(WORDS + 1), "", none, np.zeros((WORDS, 2), int)
    )
    fields = {"tags": {}, "parameters": {}, "finished": True, "outside_name": None, "id": "1"}
    fields |= {"axes": {"features": features, N: n, K: k}, "verdicts": verdicts}
    fields |= {"metrics": {"dev.uas": score, "test.uas": score}, "read_gold_tags": False}
    return type("Run", (), fields)()


def figures(**asked):
    runs = [run("[base]", "any", "any", 90)]
    runs += [run("[dlm]", str(n), str(k), 88 - n + k / 8) for n in (1, 2, 3) for k in (1, 8)]
    return figures_of(runs, **asked)


def figures_of(runs, **asked):
    sweep = SimpleNamespace(points=lambda: runs, report_keys={}, outside_name=None, name="")
    return {name: drawn.figure for name, drawn in Plots(Summary(sweep, **asked)).figures().items()}


def test_a_row_without_the_method_competes_in_no_cell():
    drawn = figures()
    plot = drawn["curve"].axes[0]
    curves = {c.get_label().strip(): list(c.lines[0].get_ydata()) for c in plot.containers}
    assert curves == {
        "K=1 features=[dlm]": [87.125, 86.125, 85.125],
        "K=8 features=[dlm]": [88, 87, 86],
    }
    (level,) = (line for line in plot.lines if line.get_label() == " features=[base]")
    assert list(level.get_ydata()) == [90, 90]
    assert drawn["heatmap"].axes[0].images[0].get_array().tolist() == [
        [90, None, None, None],
        [None, 87.125, 86.125, 85.125],
        [None, 88, 87, 86],
    ]


def test_figures_fit_a_column_read_in_grey_and_show_intervals():
    drawn = figures(names={K: "beam", "features=[dlm]": "_ours"})
    assert {figure.get_figwidth() for figure in drawn.values()} == {COLUMN}
    plot = drawn["curve"].axes[0]
    assert plot.get_xlabel() == "N"
    assert [text.get_text() for text in drawn["curve"].legends[0].get_texts()][1:] == [
        "beam=1 _ours",
        "beam=8 _ours",
    ]
    first, second = (series.lines[0] for series in plot.containers)
    assert first.get_marker() != second.get_marker()
    assert first.get_linestyle() != second.get_linestyle()
    bar = plot.containers[1].lines[2][0].get_segments()[0][:, 1]
    binomial = stats.binomtest(704, WORDS).proportion_ci(method="wilson")
    assert np.ptp(bar) == pytest.approx(100 * (binomial.high - binomial.low), rel=0.02)
    assert drawn["ablation"].axes[0].get_yticklabels()[0].get_text() == "_ours N=1 beam=1"


@pytest.mark.parametrize(
    "values", ["0 0.05 0.1 0.2 0.4 1.6", "0.55 0.85 0.95 0.975", "1 2 9 10 99"]
)
def test_the_labels_of_uneven_values_do_not_overlap(values):
    runs = [run("[dlm]", n, "1", 80) for n in values.split()]
    figure = figures_of(runs)["curve"]
    figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in figure.axes[0].get_xticklabels()]
    assert len(boxes) > 2 and all(left.x1 < right.x0 for left, right in pairwise(boxes))


def test_each_value_of_a_third_key_has_a_heat_map_of_its_own():
    runs = [
        run(features, str(n), str(k), 80 + n + k + 4 * (features == "[b]") * (k == 1))
        for features in ("[a]", "[b]")
        for n in (1, 2, 3)
        for k in (1, 2)
    ]
    first, second = figures_of(runs)["heatmap"].axes
    assert (first.get_title(), second.get_title()) == ("features=[a]", "features=[b]")
    assert first.images[0].get_array().tolist() == [[82, 83, 84], [83, 84, 85]]
    assert second.images[0].get_array().tolist() == [[86, 87, 88], [83, 84, 85]]
    assert first.images[0].get_clim() == second.images[0].get_clim()
