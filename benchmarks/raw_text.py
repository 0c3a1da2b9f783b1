"""The tagger beside UDPipe 1's, and the beam's time against K, in Chinese on one core."""

import os
import time
from collections.abc import Callable
from dataclasses import replace

from measure import DEPX, chinese, enter_work_folder, measure, peer, print_table, unseen
from ufal import udpipe

import depx
from depx.corpus import conll
from depx.process import runtime

enter_work_folder()
measure([*DEPX, "run", f"data={chinese()}", "features=[base,dlm]", "output=dlm"])
their_model = udpipe.Model.load(str(peer("tagger", chinese(), briefly=True)))
runtime.configure()
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
parser = depx.load("dlm/model")
corpus = conll.from_string(unseen(chinese(), 5).decode()).untagged()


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
rates = {name: speed(tag) for name, tag in taggers.items()}
print_table(
    ["tagger", "words/s", "times UDPipe"],
    ([name, f"{rate:,.0f}", f"{rate / rates['UDPipe 1']:.1f}"] for name, rate in rates.items()),
)

by_width = {}
for k in (1, 2, 4, 8, 16):
    graph = replace(parser.graph, search=replace(parser.graph.search, k=k))
    by_width[k] = speed(replace(parser, graph=graph).parse)
print_table(
    ["K", "words/s, with tags and labels", "time over K = 1"],
    ([k, f"{rate:,.0f}", f"{by_width[1] / rate:.2f}"] for k, rate in by_width.items()),
)
