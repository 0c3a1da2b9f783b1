"""Try depx as a user has it, with no extras: parse with every stored model, and train.

Run it outside the checkout, with the Python that the wheel was installed into.
"""

import os
import subprocess
import sys
from pathlib import Path

import depx
from depx.process.devices import with_gpu_flags

FIXTURES = Path(__file__).parents[1] / "tests" / "fixtures"
assert "site-packages" in depx.__file__, depx.__file__

# XLA aborts on a flag that it does not know, and only a machine with a GPU would show it.
subprocess.run(
    [sys.executable, "-c", "import jax; jax.jit(lambda: 0)()"],
    env=os.environ | {"XLA_FLAGS": with_gpu_flags("")},
    check=True,
)

text = (FIXTURES / "input.txt").read_text("utf-8")
for folder in sorted(FIXTURES.glob("format-*/*")):
    parsed = depx.load(folder / "model").parse(text).split("\n")
    stored = (folder / "output.conllu").read_text("utf-8").split("\n")
    # A network's rounding depends on the processor, and may turn a near tie.
    assert sum(ours != theirs for ours, theirs in zip(parsed, stored, strict=True)) <= 1, folder

tiny = ["neural.hidden=8", "neural.layers=1", "neural.arc=8", "neural.label=4", "learner.epochs=1"]
encoder = f"encoder={FIXTURES / 'encoders' / 'bert'}"
network = depx.train("data=starter_en", "split.train=20", "parser=neural", encoder, *tiny)
depx.train("data=starter_en", "split.train=20", "parser=neural", "order=sibling", *tiny)
assert len(network.parser("She likes tea.").words) > 1
sweep = depx.sweep("split.train=10,20", "tagger.folds=2", "workers=2")
assert len(sweep.table) == 2 and list(depx.results()["split.train"]) == [10, 20]
depx.report(sweep).save("report")
depx.compare(*sweep.results).save("compare.html")

# The shipped parser, with its real encoder. It has learnt neither Hungarian nor Thai.
universal = depx.load("universal")
hungarian, thai = universal(["A macska az asztalon alszik.", "ฉันชอบดื่มชา"])
assert [word.deprel for word in hungarian.words] == ["det", "nsubj", "det", "obl", "root", "punct"]
assert [word.form for word in thai.words] == ["ฉัน", "ชอบ", "ดื่ม", "ชา"]
maltese = "Il-qattus qiegħed jorqod fuq il-mejda tal-kċina, u t-tfal qed jilagħbu fil-ġnien. " * 3
assert not universal.knows_language_of(universal.tokenise(maltese))

if sys.version_info >= (3, 14):  # once is enough for an encoder that takes 4 GB of memory
    (english,) = depx.load("universal-large")(["She likes tea."])
    assert [word.deprel for word in english.words] == ["nsubj", "root", "obj", "punct"]
