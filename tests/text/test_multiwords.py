"""A token's words come from its letters."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import EN_TEST
from hypothesis import example, given
from hypothesis import strategies as st

import depx as package
from depx.corpus import tokens
from depx.corpus.known import gist
from depx.corpus.tokens import Token
from depx.linear.plan import Mira
from depx.text.multiwords.model import token_key
from depx.text.multiwords.train import train_multiwords

CONTRACTIONS = {"du": "de le", "au": "à le", "auquel": "à lequel", "duquel": "de lequel"}
CONTRACTIONS |= {"aux": "à les", "auxquels": "à lesquels", "des": "de les", "dumême": "de lemême"}


@cache
def french():
    sentence = [Token(token, words.split()) for token, words in CONTRACTIONS.items()]
    return train_multiwords(tokens.write([[*sentence, Token("chat", ())]] * 3), Mira(), 12)


@given(st.text(min_size=1) | st.text("*_&-·1dux", min_size=1), st.integers(0, 99))
@example("*" * 2000, 0)
@example("b" * 2000, 0)
def test_no_word_is_invented_whatever_the_editor_guesses(text, seed):
    editor = french().editor

    def guess(nodes):
        return np.random.default_rng(seed).integers(len(editor.edits), size=nodes.lengths.sum())

    reckless = replace(editor, chain=SimpleNamespace(linear=editor.chain.linear, decode=guess))
    forms = text.split()
    for multiwords in (french(), replace(french(), editor=reckless)):
        for place, words in multiwords.expand(forms, np.ones(len(forms), bool)).items():
            assert len(words) <= 3 and any(map(str.isalnum, forms[place]))
            ours, theirs = (gist(each) for each in (forms[place], "".join(words)))
            assert set(token_key(forms[place])) & set("adux") or ours == theirs


def test_an_unseen_contraction_is_still_split():
    assert french().expand(["duquelle"], np.ones(1, bool)) == {0: ["de", "lequelle"]}


@pytest.mark.parametrize("mark", "*&_=😀")
def test_a_line_of_one_mark_is_one_word(text_model, mark):
    document = package.load(text_model)(f"Tea\n{mark * 5000}\n{EN_TEST.stem}", format="text")
    assert document.words[1].form == mark * 5000
