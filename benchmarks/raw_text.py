"""The tagger beside UDPipe 1's, and the beam's time against K, on zh_wiki and one core."""

import os
import time
from collections.abc import Callable
from dataclasses import replace

from measure import DEPX, enter_work_folder, measure, peer, repeated, treebank
from ufal import udpipe

import depx
from depx import runtime
from depx.corpus import conll
from depx.evaluation.scores import scores

enter_work_folder()
measure([*DEPX, "run", "data=zh_wiki", "data.tags=predicted", "features=[base,dlm]", "output=dlm"])
their_model = udpipe.Model.load(str(peer("tagger", "zh_wiki")))
runtime.configure()
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
parser, gold = depx.load("dlm/model"), conll.read(treebank("zh_wiki", "test"))
corpus = conll.from_string(repeated("zh_wiki", 1).decode()).untagged()


def speed(function: Callable[[str], str]) -> float:
    """Words a second from CoNLL-U text to CoNLL-U text, the model loaded; the median of three."""
    text, seconds = corpus.text.decode(), []
    for _ in range(3):
        started = time.perf_counter()
        function(text)
        seconds.append(time.perf_counter() - started)
    return corpus.words / sorted(seconds)[1]


taggers = {
    "UDPipe 1": udpipe.Pipeline(their_model, "conllu", "", "none", "conllu").process,
    "depx": lambda text: parser.tagged(conll.from_string(text)).text.decode(),
}
print("tagger\tUPOS\twords/s\tratio")
reference = None
for name, tag in taggers.items():
    upos, rate = (
        scores(gold, conll.from_string(tag(gold.untagged().text.decode())))["upos"],
        speed(tag),
    )
    reference = reference or rate
    print(f"{name}\t{upos:.2f}\t{rate:,.0f}\t{rate / reference:.1f}")

print("K\twords/s, with tags and labels\ttime over K=1")
reference = None
for k in (1, 2, 4, 8, 16):
    rate = speed(
        replace(parser, graph=replace(parser.graph, search=replace(parser.graph.search, k=k))).parse
    )
    reference = reference or rate
    print(f"{k}\t{rate:,.0f}\t{reference / rate:.2f}")
