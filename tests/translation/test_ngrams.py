import math
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import EN_DEV, EN_TRAIN, depx

from depx import DepxError
from depx.corpus import conll
from depx.translation import arpa, ngrams

TEXT, UNSEEN = conll.read(EN_TRAIN).sentences(), conll.read(EN_DEV).sentences()


def by_the_book(text, order):
    """Chen and Goodman's recursion, over dictionaries."""
    padded = [("<s>", *sentence, "</s>") for sentence in text]
    raw = Counter(
        s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1)
    )
    before = Counter(gram[1:] for gram in raw)
    counts = {
        g: c if len(g) == order or g[0] == "<s>" else before[g]
        for g, c in raw.items()
        if g != ("<s>",)
    }
    taken = {}
    for n in range(1, order + 1):
        of = Counter(c for g, c in counts.items() if len(g) == n)
        y = of[1] / (of[1] + 2 * of[2])
        taken[n] = [0, *(k - (k + 1) * y * of[k + 1] / of[k] for k in (1, 2, 3))]

    def p(gram):
        if not gram:
            return 1 / (1 + sum(len(g) == 1 for g in counts))
        after = [c for g, c in counts.items() if g[:-1] == gram[:-1]]
        if not after:
            return p(gram[1:])
        own, discount = counts.get(gram, 0), taken[len(gram)]
        spared = sum(discount[min(c, 3)] for c in after)
        return (own - discount[min(own, 3)] + spared * p(gram[1:])) / sum(after)

    return p


@pytest.mark.parametrize("order", [1, 2, 3])
def test_probabilities_are_those_of_the_formula(order):
    model, p = ngrams.estimate(TEXT, order), by_the_book(TEXT, order)
    for sentence in UNSEEN[:4] + TEXT[:2]:
        padded = ("<s>", *sentence, "</s>")
        wanted = [math.log10(p(padded[max(0, i - order) : i])) for i in range(2, len(padded) + 1)]
        np.testing.assert_allclose(model.scores(sentence), wanted, atol=1e-5)


def test_pruning_keeps_the_repeated_n_grams_and_their_probabilities():
    padded = [("<s>", *sentence, "</s>") for sentence in TEXT]
    counts = Counter(s[i : i + 3] for s in padded for i in range(len(s) - 2))
    repeated = [gram for gram, count in counts.items() if count > 1]
    whole, pruned = ngrams.estimate(TEXT, 3), ngrams.estimate(TEXT, 3, prune=True)
    assert pruned.sizes == [*whole.sizes[:2], len(repeated)]
    for gram in (g for g in repeated if not {"<s>", "</s>"} & set(g)):
        assert pruned.scores(gram)[2] == whole.scores(gram)[2]


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("order", [1, 3, 7, 40])
def test_probabilities_sum_to_one_after_any_history(order, prune):
    model = ngrams.estimate([*TEXT[:60], ["<s>", "10 000"]], order, prune)
    for history in ([], TEXT[0][:3], TEXT[5][1:4], ["unheard"], TEXT[7]):
        each = [model.scores([*history, word])[-2] for word in [*model.words[3:], "unheard"]]
        assert sum(10 ** np.array([*each, model.scores(history)[-1]])) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("order", [2, 5])
def test_kenlm_and_our_reader_agree_with_the_model_on_its_arpa_file(order):
    kenlm = pytest.importorskip("kenlm")
    depx("lm", EN_TRAIN, "--order", order, "-o", "model.arpa")
    models, peer = (
        (ngrams.estimate(TEXT, order), arpa.read("model.arpa")),
        kenlm.Model("model.arpa"),
    )
    for sentence in UNSEEN + TEXT[:20]:
        wanted = [score for score, _, _ in peer.full_scores(" ".join(sentence))]
        for model in models:
            np.testing.assert_allclose(model.scores(sentence), wanted, atol=1e-4)


PRUNED = """made by hand
\\data\\
ngram 1=4
ngram 2=2
ngram 3=1

\\1-grams:
-1\ta\t-0.25
-99\t<s>\t-0.5
-2\tb\t-0.125
-3\t</s>

\\2-grams:
-0.1\t<s> a\t-4
-0.2\tb </s>

\\3-grams:
-0.3\t<s> a b

\\end\\
"""


def test_a_pruned_file_backs_off_past_a_missing_suffix():
    Path("lm.arpa").write_bytes(PRUNED.replace("\t", "  ").replace("\n", " \r\n").encode("utf-16"))
    model = arpa.read("lm.arpa")
    np.testing.assert_allclose(model.scores(["a", "b"]), [-0.1, -0.3, -0.2], atol=1e-6)
    np.testing.assert_allclose(model.scores(["a", "a", "c"]), [-0.1, -5.25, -100.25, -3], atol=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.2\tb", "x\tb", ":15: expected a log probability"),
        ("<s> a b", "a a b", ":18: this n-gram's context"),
        ("ngram 2=2", "ngram 2=3", ":17: the header gives 3 2-grams, but there are 2"),
        ("b </s>", "<s> a", ":15: this n-gram is listed twice"),
        ("\\end\\", "", "stops before"),
        ("\\data\\", "", "no .data. line"),
    ],
)
def test_a_broken_file_is_refused_by_line(old, new, message):
    Path("lm.arpa").write_text(PRUNED.replace(old, new))
    with pytest.raises(DepxError, match=f"lm.arpa.*{message}"):
        arpa.read("lm.arpa")


def test_a_tiny_text_still_gives_a_model():
    words = random.Random(0).choices("ab", k=3)
    assert np.isfinite(ngrams.estimate([words], 3).scores(["b", "c"])).all()
