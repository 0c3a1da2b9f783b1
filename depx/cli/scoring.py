"""`depx eval`."""

import json
from argparse import Namespace

from depx.corpus import conll
from depx.corpus.files import name_of
from depx.evaluation.scores import scores
from depx.reports.table import Table


def eval_command(args: Namespace) -> None:
    gold, system = (conll.read(path, encoding=args.encoding) for path in (args.gold, args.system))
    found = scores(gold, system, (name_of(args.gold), name_of(args.system)))
    if args.json:
        print(json.dumps(found))
        return
    rows = [
        (key, value, found.get(f"{key}_no_punct"))
        for key, value in found.items()
        if "no_punct" not in key
    ]
    print(Table([("metric", None), ("all", ".2f"), ("no punct", ".2f")], rows).text(), end="")
