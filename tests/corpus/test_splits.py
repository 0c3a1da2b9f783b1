from pathlib import Path

import pytest
from helpers import conllu

from depx import DepxError
from depx.corpus import conll
from depx.corpus.splits import Splitter, Treebank
from depx.inputs.treebanks import run_treebank
from depx.settings.sections import Config


def numbered(start, end):
    return conll.from_string(
        conllu(*(f"{i}/X/0/root" + " w/X/1/dep" * (i % 3) for i in range(start, end)))
    )


def ids(corpus):
    return [int(sentence[0]) for sentence in corpus.sentences()]


FULL = Treebank(numbered(0, 100), numbered(100, 110), numbered(110, 120))


def test_counts_and_fractions_are_nested_samples_of_train():
    sizes = [ids(Splitter(train=size).splits(FULL)[0].train) for size in (1, 0.1, 50, 1.0)]
    assert [len(one) for one in sizes] == [1, 10, 50, 100]
    assert set(sizes[0]) < set(sizes[1]) < set(sizes[2]) < set(range(100))
    with pytest.raises(DepxError, match="only 100 training sentences"):
        Splitter(train=101).splits(FULL)


def test_without_dev_a_tenth_of_train_is_held_out():
    ((train, dev, _),) = Splitter().splits(FULL._replace(dev=None))
    assert len(dev) == 10
    assert sorted(ids(train) + ids(dev)) == list(range(100))


def test_a_test_only_set_is_cross_validated_without_overlap():
    splits = Splitter(folds=4).splits(Treebank(None, None, numbered(0, 42)))
    assert [i for split in splits for i in ids(split.test)] == list(range(42))
    assert all(
        sorted(i for part in split for i in ids(part)) == list(range(42)) for split in splits
    )


def test_kfold_leaves_the_official_test_set_unseen():
    (split,) = Splitter(kfold=True, fold=1).splits(FULL)
    assert ids(split.test) == list(range(20, 40))
    assert max(ids(split.train)) == 99


def test_the_length_limit_holds_for_every_part():
    assert [part.lengths.max() for part in Splitter(max_length=2).splits(FULL)[0]] == [2, 2, 2]


def write_penn(pattern, numbers):
    for number in numbers:
        path = Path("penn", pattern.format(number))
        path.parent.mkdir(exist_ok=True, parents=True)
        path.write_text(f"{number}\tCD\t0\tROOT\n#\t#\t1\tNMOD\n\n")
        path.with_suffix(".dep").write_text("NMOD\n")


def read_penn(train, dev, test):
    ranges = {"train": train, "dev": dev, "test": test}
    settings = {"data": {"name": "ptb", "dir": "penn"}, "split": {"ranges": ranges}}
    return run_treebank(Config(settings), needs_trees=True).read()


def test_wsj_files_are_chosen_by_section():
    write_penn("00/wsj_{:04}.mrg.3.pa.gs.tab", [199, 200, 2172, 2200, 2399, 2400])
    treebank = read_penn("2-21", "22", "23")
    assert [ids(part) for part in treebank] == [[200, 2172], [2200], [2399]]
    assert treebank.dev.sentences() == [["2200", "#"]]


def test_ctb_files_are_chosen_by_number():
    write_penn("chtb_{:03}.fid.3.pa.gs.tab", [1, 270, 271, 325, 399, 931, 1001])
    assert ids(read_penn("1-270,400-931", "301-325", "271-300").train) == [
        1,
        270,
        931,
    ]
    assert ids(read_penn("rest", "301-325", "271-300").train) == [
        1,
        1001,
        270,
        399,
        931,
    ]
    with pytest.raises(DepxError, match="overlap"):
        read_penn("1-300", "301-325", "271-300")
