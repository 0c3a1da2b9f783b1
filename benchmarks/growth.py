"""How time and memory grow at ten times the data. Times are the processor's, without start-up."""

import os
import random
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import DEPX, enter_work_folder, measure, print_table, treebank, unseen

import depx
from depx.alignment.aligner import align
from depx.corpus import bitext, conll, raw
from depx.corpus.corpus import Corpus
from depx.features.layout import tree_of
from depx.features.nodes import Nodes
from depx.linear.plan import Mira
from depx.methods.dlm.model import count_events, unit_columns, units_of
from depx.parsers.graph.train import train_graph


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def report(name: str, size: int, small: Callable[[], object], large: Callable[[], object]) -> None:
    """The small job runs four times: once to compile, and then for a median."""
    before, after = sorted([seconds(small) for _ in range(4)][1:])[1], seconds(large)
    rows.append([name, f"{size:,}", f"{before:.2f}", f"{after:.2f}", f"{after / before:.1f}"])


def tenth(count: int) -> list[int]:
    return sorted(random.Random(0).sample(range(count), count // 10))


enter_work_folder()
data = Path(os.environ["DEPX_DATA"])
measure([*DEPX, "run", "data=en_ewt", "data.tags=predicted", "output=english"])
parser, train = depx.load("english/model"), conll.read(treebank("en_ewt", "train"))
rows = []

learner = Mira(epochs=5, margin=1)
fit = partial(train_graph, parser.scorer, dev=None, learner=learner, bits=23, seed=0)
report("training", train.words, partial(fit, train.take(tenth(len(train)))), partial(fit, train))

texts = [text for _, text in zip(range(10), raw.shards([data / "raw/en.txt.gz"]), strict=False)]
shards = [parser.annotate(parser.tokenise(text)) for text in texts]
words = sum(shard.words for shard in shards)


def parse(texts: list[str]) -> None:
    for text in texts:
        parser.parse(text)


def count(corpora: list[Corpus]) -> None:
    unread = (Corpus(corpus.text) for corpus in corpora)  # a corpus remembers its columns
    tables = ((c, Nodes.build(c, c.offsets, unit_columns("mixed"))) for c in unread)
    count_events(((units_of(nodes, "mixed"), tree_of(nodes, c.heads)) for c, nodes in tables), 4)


report("parsing text", words, partial(parse, texts[:1]), partial(parse, texts))
report("DLM counting", words, partial(count, shards[:1]), partial(count, shards))

files = [data / f"bitext/fr-en/europarl.{language}.gz" for language in ("en", "fr")]
sides = list(map(bitext.words_of, bitext.read(files)))
some = [[side[i] for i in tenth(len(side))] for side in sides]
report("alignment", sum(map(len, sides[0])), partial(align, *some), partial(align, *sides))

print_table(["job", "words", "seconds for a tenth", "for all", "ratio"], rows)

peaks = []
for times in (5, 50):
    Path("big.conllu").write_bytes(unseen("en_ewt", times))
    cost = measure([*DEPX, "parse", "english/model", "big.conllu"], one_core=True)
    peaks.append([times, f"{cost.megabytes:.0f}"])
print_table(["copies of en_ewt's dev and test", "MB for `depx parse`"], peaks)
