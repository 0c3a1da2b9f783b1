from pathlib import Path

import pytest

from depx import DepxError
from depx.corpus import vectors


@pytest.mark.parametrize("header", ["", "4 2\r\n"])
def test_odd_words_stay_words(header):
    Path("v").write_text(
        f"\ufeff{header}# 1 2 \r\n10 000 3 4\r\n\r\na\u2028b\t5\t6e-1\r\n7 7 8\r\nlast 0 0\r\n"
    )
    words, table = vectors.read("v", 4)
    assert words == ["#", "10 000", "a\u2028b", "7"]
    assert table.ravel().tolist() == pytest.approx([1, 2, 3, 4, 5, 0.6, 7, 8])


@pytest.mark.parametrize("line", ["b 0.1", "b 0.1 x", "b 0.1 0.2 0.3", "b nan 1"])
def test_a_broken_line_is_named(line):
    Path("v").write_text(f"a 0.1 0.2\n{line}\n")
    with pytest.raises(DepxError, match="v:2: expected a word and then 2 numbers"):
        vectors.read("v", 9)
