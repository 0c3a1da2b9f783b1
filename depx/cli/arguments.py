"""Every command's arguments. Nothing heavy is imported here, so that `--help` is instant."""

import argparse
import os
from collections import defaultdict
from functools import partial

import depx

_FORMATS = ["auto", "conllu", "text", "wrapped", "sentences", "tokens"]
_LINKS = ["posterior", "nbest", "intersection", "grow-diag-final-and", "forward", "backward"]
_PARSE = "a CoNLL-U file, an output folder or a run's id"
_ANALYSIS = "an HTML page whose cells show their sentences, or LaTeX if the name ends in .tex"
_MODEL = (
    "a folder, a zip, a URL, OWNER/NAME[@REVISION] on the Hugging Face hub, or universal[-large]"
)
_METRICS = ["uas", "las", "uas_no_punct", "las_no_punct"]
_USE, _ANNOTATE, _TRAIN = "use a parser", "annotate", "train and experiment"
_RESULTS, _SHARE, _BITEXT = "read the results", "share a model", "work with two languages"
_KEEP = "data and cache"


class _Commands:
    """Adds each command under its job, by which `depx --help` lists them."""

    def __init__(self, top: argparse.ArgumentParser) -> None:
        self._parsers = top.add_subparsers(
            dest="command", required=True, metavar="COMMAND", prog="depx", help=argparse.SUPPRESS
        )
        self._lines_by_job: dict[str, list[str]] = defaultdict(list)

    def add(
        self,
        job: str,
        name: str,
        module: str,
        summary: str,
        store: bool = False,
        files: bool = False,
        writes: bool = False,
    ) -> argparse.ArgumentParser:
        """The flags say whether it opens MLflow, reads text files, and writes files."""
        self._lines_by_job[job].append(f"  {name:<12}{summary}")
        parser = self._parsers.add_parser(name, description=summary)
        parser.set_defaults(module=module, command=name, own_parser=parser, overwrite=False)
        if store:
            parser.add_argument(
                "--uri",
                default=os.environ.get("MLFLOW_TRACKING_URI") or "mlruns",
                help="the MLflow store (default: $MLFLOW_TRACKING_URI, or mlruns)",
            )
        if files:
            parser.add_argument("--encoding", help="of input files that are not UTF-8 or UTF-16")
        if writes:
            parser.add_argument(
                "--overwrite",
                action="store_true",
                help="replace files that depx did not write, or that were edited since",
            )
        return parser

    def listing(self) -> str:
        jobs = (_TRAIN, _RESULTS, _USE, _ANNOTATE, _SHARE, _BITEXT, _KEEP)
        return "\n\n".join("\n".join([f"{job}:", *self._lines_by_job[job]]) for job in jobs)


def _add_training(commands: _Commands) -> None:
    add = partial(commands.add, _TRAIN)
    add("run", "training", "train and score a parser, or a sweep; takes Hydra's overrides")
    add("advise", "training", "find out what helps, and save the best parser")
    rerun = add(
        "rerun", "training", "repeat a run or a sweep, with nothing cached", store=True, writes=True
    )
    rerun.add_argument("run", help="its id")
    rerun.add_argument("-o", "--output", help="a folder, as output= of `depx run`")


def _add_parsing(commands: _Commands) -> None:
    add = partial(commands.add, module="parsing", files=True, writes=True)
    parse = add(_USE, "parse", summary="parse plain text, CoNLL-U or CoNLL-X")
    explain = add(_USE, "explain", summary="show why one head won over another", writes=False)
    convert = add(_BITEXT, "convert", summary="convert trees to a guided model's style")
    translate = add(_BITEXT, "translate", summary="translate with a bilingual model's system")
    select = add(
        _ANNOTATE, "select", module="annotating", summary="pick the sentences to annotate next"
    )
    for one in (parse, explain, convert, translate, select):
        one.set_defaults(offsets=False, keep=False, confidence=False)
        one.add_argument("model", help=_MODEL)
        if one in (parse, select):
            one.add_argument(
                "input",
                nargs="*",
                default=["-"],
                help="files and folders (default: standard input)",
            )
        else:
            one.add_argument("input", nargs="?", default="-", help="default: standard input")
        one.add_argument(
            "--format",
            choices=_FORMATS,
            default="auto",
            help="a line of text is a paragraph (text), part of one (wrapped), a sentence "
            "(sentences), or a sentence of spaced words (tokens); auto tells "
            "conllu, text and wrapped apart",
        )
    for one in (parse, convert, translate, select):
        one.add_argument(
            "-o",
            "--output",
            default="-",
            help="default: standard output; .gz, .xz, .bz2 and .zst are compressed",
        )
    parse.add_argument(
        "--workers", type=int, default=1, metavar="N", help="processes to parse in (default: 1)"
    )
    parse.add_argument(
        "--offsets", action="store_true", help="write each token's place in the text, as TokenRange"
    )
    parse.add_argument(
        "--abbreviations",
        metavar="FILE",
        help="more words whose full stop ends no sentence, one a line",
    )
    parse.add_argument(
        "--keep", action="store_true", help="parse around the input's heads, labels and tags"
    )
    parse.add_argument(
        "--confidence", action="store_true", help="write HeadProb and LabelProb in MISC"
    )
    select.add_argument("-n", type=int, default=50, help="how many sentences (default: 50)")
    select.add_argument(
        "--exclude",
        action="append",
        default=[],
        metavar="FILE",
        help="leave out this treebank's sentences; may be repeated",
    )
    parse.add_argument(
        "--translation",
        metavar="FILE",
        help="for a bilingual model: a line or a tree for each sentence",
    )
    parse.add_argument(
        "--links", metavar="FILE", help="Pharaoh links from the input to its translation"
    )
    translate.add_argument("--links-output", metavar="FILE", help="also write Pharaoh links")
    translate.add_argument(
        "--n-best", type=int, metavar="N", help="write N for each sentence, in Moses's format"
    )
    explain.add_argument("--sentence", type=int, default=1, help="from 1 (default: 1)")
    explain.add_argument("--word", type=int, required=True, help="the dependent's ID")
    explain.add_argument("--head", type=int, help="the head that lost (default: the runner-up)")
    explain.add_argument("--top", type=int, default=10, help="rows in each table (default: 10)")
    _add_json(explain)


def _add_serving(commands: _Commands) -> None:
    serve = commands.add(
        _USE, "serve", "serving", "serve UDPipe's REST interface, and a page to correct trees on"
    )
    serve.add_argument("models", nargs="+", metavar="[NAME=]MODEL", help=_MODEL)
    serve.add_argument("--port", type=int, default=8001, help="default: 8001")
    serve.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine alone")
    serve.add_argument(
        "--max-request",
        type=float,
        default=4,
        metavar="MB",
        help="the largest request, in megabytes (default: 4)",
    )


def _add_sharing(commands: _Commands) -> None:
    add = partial(commands.add, _SHARE, module="sharing", writes=True)
    info = add("info", summary="show a model's card: its data, licences and scores", writes=False)
    pack = add("pack", summary="make one zip file of a model")
    push = add("push", summary="upload a model to the Hugging Face hub")
    offline = add("offline", summary="copy a model with its encoder, to use without a network")
    for one in (info, pack, push, offline):
        one.add_argument("model", help=_MODEL)
    pack.add_argument("-o", "--output", required=True, metavar="FILE.zip")
    push.add_argument("repository", metavar="OWNER/NAME", help="it is made if it is not there")
    push.add_argument("--public", action="store_true", help="let anyone see the repository")
    offline.add_argument("-o", "--output", required=True, metavar="DIR", help="the copy's folder")


def _add_suspects(commands: _Commands) -> None:
    summary = "list a treebank's likeliest annotation errors"
    suspects = commands.add(_ANNOTATE, "suspects", "annotating", summary, files=True, writes=True)
    suspects.add_argument(
        "treebank",
        nargs="+",
        metavar="FILE_OR_OVERRIDE",
        help="CoNLL-U files, or data=NAME for its training set; and any overrides of `depx run`",
    )
    suspects.add_argument("-n", type=int, default=50, help="how many words (default: 50)")
    suspects.add_argument("-o", "--output", metavar="FILE", help="also draw them on an HTML page")
    suspects.add_argument("--config-dir", help="as for `depx run`")
    _add_json(suspects)


def _add_bitext_tools(commands: _Commands) -> None:
    add = partial(commands.add, _BITEXT, module="without_model", files=True, writes=True)
    align = add("align", summary="link the words of a tokenised bitext")
    align.add_argument("source", help="one side, or both with ||| or a tab between them")
    align.add_argument("target", nargs="?", help="the other side")
    align.add_argument(
        "-o", "--output", default="-", help="Pharaoh links (default: standard output)"
    )
    align.add_argument(
        "--algorithm", choices=_LINKS, default="posterior", help="default: posterior"
    )
    align.add_argument("--gold", help="links for the first pairs, to report AER on")

    similarity = add("similarity", summary="measure how alike two sides' trees are")
    similarity.add_argument("first", help="CoNLL-U; its arcs are looked for in the second")
    similarity.add_argument("second", help="the same sentences in another language")
    similarity.add_argument(
        "--links", metavar="FILE", help="Pharaoh links (default: align the two)"
    )
    similarity.add_argument(
        "--draw", metavar="FILE", help="draw some of the pairs in this HTML file"
    )
    _add_json(similarity)

    model = add("lm", summary="build an n-gram model of tokenised text, as ARPA")
    model.add_argument("input", nargs="?", default="-", help="a sentence a line, or CoNLL-U")
    model.add_argument("-o", "--output", default="-", help="default: standard output")
    model.add_argument("--order", type=int, default=3, help="default: 3")


def _add_analysis(commands: _Commands) -> None:
    add = partial(commands.add, _RESULTS, module="analysing", store=True, files=True, writes=True)
    score = add("eval", summary="score a parse, and show what it gets wrong")
    score.add_argument("gold", metavar="GOLD_OR_RUN", help="the gold trees, or alone a run's id")
    score.add_argument("system", nargs="?", metavar="PARSE", help=_PARSE)
    score.add_argument("-o", "--output", metavar="FILE", help=f"also write {_ANALYSIS}")
    compare = add("compare", summary="test and break down the difference between two parses")
    for name in ("a", "b"):
        compare.add_argument(name, metavar=name.upper(), help=_PARSE)
    compare.add_argument("--gold", help="needed unless A or B is a run")
    compare.add_argument(
        "-o", "--output", default="compare.html", help=f"{_ANALYSIS} (default: compare.html)"
    )
    for one in (score, compare):
        repeated = partial(one.add_argument, action="append", default=[])
        repeated("--by", metavar="NAME", help="add accuracy by a feature or MISC attribute")
        repeated("--train", metavar="FILE", help="the training set, for accuracy on unseen words")
        repeated("--only", metavar="TABLE", help="give only this table, such as confusions")
        one.add_argument(
            "--sentences", type=int, default=10, help="how many to draw at a time (default: 10)"
        )
        _add_json(one)


def _add_reporting(commands: _Commands) -> None:
    add = partial(commands.add, _RESULTS, store=True)
    summary = "write the tables and figures of sweeps"
    report = add("report", "reporting", summary, files=True, writes=True)
    report.add_argument("run", nargs="*", help="ids of sweeps and runs (default: the latest sweep)")
    report.add_argument("-o", "--output", default="report", help="a folder (default: report)")
    report.add_argument(
        "--system",
        action="append",
        nargs="+",
        default=[],
        metavar=("NAME FILE", "FILE_OR_KEY=VALUE"),
        help="an outside system's parse of the test set, in CoNLL-U; may be repeated",
    )
    report.add_argument("--gold", help="the test set, for --system if the store has no text")
    report.add_argument(
        "--name",
        action="append",
        nargs=2,
        default=[],
        metavar=("OLD", "NEW"),
        help="rename a row, an axis or a KEY=VALUE; may be repeated",
    )
    report.add_argument("--metric", choices=_METRICS, help="default: the sweep's report.metric")
    report.add_argument("--title", help="default: the sweep's report.title")
    report.add_argument("--breakdown", metavar="NAME", help="default: the sweep's report.breakdown")
    listed = partial(report.add_argument, nargs="+", default=[])
    listed("--baseline", metavar="KEY=VALUE", help="default: the sweep's report.baseline")
    listed("--columns", metavar="METRIC", help="further metrics, such as test.words_per_second")
    listed("--latex-columns", metavar="HEADING", help="the columns of report.tex")
    report.add_argument(
        "--page", metavar="FILE", help="instead, refill the marked blocks of a Markdown page"
    )
    ui = add("ui", "housekeeping", "open MLflow's UI on this machine")
    ui.add_argument("--port", type=int, default=5000)


def _add_data_and_cache(commands: _Commands) -> None:
    summary = "show or fetch a data set, or write out a run's sentences"
    data = commands.add(_KEEP, "data", "data_sets", summary, store=True, writes=True)
    data.add_argument(
        "name", nargs="?", help="as in data=NAME, or an id (default: list the sets at hand)"
    )
    data.add_argument("-o", "--output", metavar="DIR", help="for a run's train, dev and test sets")
    data.add_argument(
        "--fetch", action="store_true", help="download its treebank, raw text and bitext"
    )
    data.add_argument("--release", help="of Universal Dependencies, to fetch (default: 2.15)")
    data.add_argument("--dir", default=".depx/cache", help="as cache.dir (default: .depx/cache)")

    cache = commands.add(_KEEP, "cache", "housekeeping", "list or prune the stage cache")
    cache.add_argument("action", choices=["list", "prune"], nargs="?", default="list")
    cache.add_argument("--dir", default=".depx/cache", help="as cache.dir (default: .depx/cache)")
    cache.add_argument("--stage", help="only this stage's entries")
    cache.add_argument(
        "--older-than", type=float, metavar="DAYS", help="prune entries unused for this long"
    )
    cache.add_argument(
        "--max-size",
        metavar="SIZE",
        help="prune the least recently used down to a size, such as 2G",
    )
    cache.add_argument("--all", action="store_true", help="prune everything")


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="depx",
        usage="depx [-h] [--version] COMMAND ...",
        description="Dependency-parsing experiments. `depx COMMAND --help` explains a command.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"depx {depx.__version__}")
    commands = _Commands(top)
    _add_training(commands)
    _add_reporting(commands)
    _add_analysis(commands)
    _add_parsing(commands)
    _add_serving(commands)
    _add_suspects(commands)
    _add_sharing(commands)
    _add_bitext_tools(commands)
    _add_data_and_cache(commands)
    top.epilog = commands.listing()
    return top


def read_arguments(words: list[str]) -> argparse.Namespace:
    args, left_over = _parser().parse_known_args(words)
    if left_over:  # either a mistake, or files and overrides that follow a flag
        words.remove(args.command)
        return args.own_parser.parse_intermixed_args(words)
    return args
