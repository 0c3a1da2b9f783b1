import random

import pytest
from helpers import conllu, random_heads

from depx.corpus import conll, trees


def crossing(heads):
    arcs = [sorted(arc) for arc in enumerate(heads, 1)]
    return any(a < c < b < d for a, b in arcs for c, d in arcs)


@pytest.mark.parametrize("seed", range(5))
def test_the_projective_transformation_keeps_the_tree_and_uncrosses_it(seed):
    chance = random.Random(seed)
    sentences = [random_heads(chance, chance.randint(1, 9)) for _ in range(30)]
    given = conll.from_string(
        conllu(*(" ".join(f"{d}/X/{h}/r{d}" for d, h in enumerate(own, 1)) for own in sentences))
    )
    found, place = trees.projective(given)
    assert found.column("form").strings()[place].tolist() == given.column("form").strings().tolist()
    for before, forms, heads in zip(
        sentences, found.sentences(), found.sentences("head"), strict=True
    ):
        old, heads = [0, *map(int, forms)], list(map(int, heads))
        assert [old[h] for h in heads] == [before[d - 1] for d in old[1:]]
        assert not crossing(heads) and (crossing(before) or heads == before)


def test_function_words_become_heads():
    given = conll.from_string(
        conllu(
            "if/S/5/mark she/P/5/nsubj has/A/5/aux been/A/5/cop ill/J/0/root "
            "in/I/8/case the/D/8/det past/N/5/obl"
        )
    )
    found = trees.function_heads(given)
    assert found.heads.tolist() == [0, 3, 1, 3, 4, 5, 8, 6]
    assert trees.depths(found).tolist() == [1, 3, 2, 3, 4, 5, 7, 6]
    assert found.sentences("deprel")[0][:1] == ["root"]


def test_only_the_arc_over_a_word_that_is_not_below_its_head_counts_as_crossing():
    hearing = "hearing/X/2/r is/X/0/r today/X/2/r on/X/1/r it/X/4/r"
    assert trees.crossing_share(conll.from_string(conllu(hearing))) == 1 / 5
    chance = random.Random(0)
    for heads in (random_heads(chance, chance.randint(1, 6)) for _ in range(60)):
        tree = conll.from_string(conllu(" ".join(f"w/X/{head}/r" for head in heads)))
        assert (trees.crossing_share(tree) > 0) == crossing(heads)
