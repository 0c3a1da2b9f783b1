"""Parsing beside UDPipe 1 on fr_sequoia: one core, file to file with labels, start-up included."""

import filecmp
from pathlib import Path

from measure import DEPX, UDPIPE, enter_work_folder, measure, median, peer, repeated, treebank

from depx.corpus import conll
from depx.evaluation.scores import scores

enter_work_folder()
Path("big.conllu").write_bytes(repeated("fr_sequoia", 8))
words, test = conll.read("big.conllu").words, treebank("fr_sequoia", "test")
commands = {"UDPipe 1": [*UDPIPE, "run", "parser", peer("parser", "fr_sequoia")]}
for order in ("first", "sibling", "grandchild"):
    measure([*DEPX, "run", "data=fr_sequoia", f"order={order}", f"output={order}"])
    commands[order] = [*DEPX, "parse", f"{order}/model"]

print(f"{words:,} words\nparser\tUAS\tLAS\twords/s\tratio\tMB")
reference = None
for name, command in commands.items():
    ours = name != "UDPipe 1"
    output = ["-o"] * ours + ["out.conllu"]
    measure([*command, test, *output])
    found = scores(conll.read(test), conll.read("out.conllu"))
    cost = (median if ours else measure)([*command, "big.conllu", *output], one_core=True)
    reference = reference or cost.seconds
    speed = f"{words / cost.seconds:,.0f}\t{reference / cost.seconds:.1f}"
    print(f"{name}\t{found['uas']:.2f}\t{found['las']:.2f}\t{speed}\t{cost.megabytes:.0f}")

Path("bigger.conllu").write_bytes(repeated("fr_sequoia", 32))
command = [*commands["grandchild"], "bigger.conllu", "-o"]
alone, shared = (measure([*command, f"{n}.conllu", "--workers", str(n)]) for n in (1, 2))
same = filecmp.cmp("1.conllu", "2.conllu", shallow=False)
print("four times the words, at order=grandchild\nworkers\tseconds\tratio\tMB each\tsame bytes")
for count, cost in enumerate((alone, shared), 1):
    speed = f"{cost.seconds:.1f}\t{alone.seconds / cost.seconds:.2f}"
    print(f"{count}\t{speed}\t{cost.megabytes:.0f}\t{same}")

Path("one.conllu").write_bytes(conll.read(test).take([0]).text)
print("starting\tseconds")
for name, command in {
    "UDPipe 1, one sentence": [*commands["UDPipe 1"], "one.conllu", "out.conllu"],
    "depx, one sentence": [*commands["grandchild"], "one.conllu"],
    "depx --help": [*DEPX, "--help"],
}.items():
    print(f"{name}\t{median(command, one_core=True).seconds:.2f}")
