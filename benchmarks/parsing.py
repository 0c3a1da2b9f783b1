"""Parsing beside UDPipe 1 on fr_sequoia: one core, file to file with labels, start-up included."""

import filecmp
from pathlib import Path

from measure import (
    DEPX,
    UDPIPE,
    enter_work_folder,
    measure,
    median,
    medians,
    peer,
    print_table,
    unseen,
)

from depx.corpus import conll

ORDERS = ("first", "sibling", "grandchild")

enter_work_folder()
Path("big.conllu").write_bytes(unseen("fr_sequoia", 28))
words = conll.read("big.conllu").words
commands = {"UDPipe 1": [*UDPIPE, "run", "parser", peer("parser", "fr_sequoia", briefly=True)]}
for order in ORDERS:
    french = ["data=fr_sequoia", "data.tags=gold"]
    measure([*DEPX, "run", *french, f"order={order}", f"output={order}"])
    commands[order] = [*DEPX, "parse", f"{order}/model"]

costs = {"UDPipe 1": measure([*commands["UDPipe 1"], "big.conllu", "out.conllu"], one_core=True)}
for order in ORDERS:
    command = [*commands[order], "big.conllu", "-o", "depx.conllu"]
    costs[f"order={order}"] = median(command, one_core=True)
reference = costs["UDPipe 1"].seconds
print_table(
    ["parser", "words/s", "times UDPipe", "MB"],
    (
        [name, f"{words / seconds:,.0f}", f"{reference / seconds:.1f}", f"{megabytes:.0f}"]
        for name, (seconds, megabytes) in costs.items()
    ),
)

Path("bigger.conllu").write_bytes(unseen("fr_sequoia", 112))
command = [*commands["grandchild"], "bigger.conllu", "-o"]
alone, shared = medians([[*command, f"{n}.conllu", "--workers", str(n)] for n in (1, 2)])
if not filecmp.cmp("1.conllu", "2.conllu", shallow=False):
    raise SystemExit("two workers wrote other bytes than one")
print_table(
    ["workers, on four times the words", "seconds", "times one worker", "MB each"],
    (
        [count, f"{seconds:.1f}", f"{alone.seconds / seconds:.2f}", f"{megabytes:.0f}"]
        for count, (seconds, megabytes) in ((1, alone), (2, shared))
    ),
)
