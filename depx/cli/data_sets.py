"""`depx data`: what a named set has and lacks, or a run's own sentences."""

from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path

from depx.corpus import catalogue, conll
from depx.process.errors import DepxError
from depx.recording import records
from depx.typesetting.table import Table

_KINDS = ("treebank", "other treebank", "raw text", "bitext", "lexicon")


def _files(paths: Iterable[Path]) -> str:
    return ", ".join(f"{path.name} ({path.stat().st_size / 1e6:.1f} MB)" for path in paths)


def _treebank(name: str, downloads: Path) -> str:
    def size(paths: list[Path]) -> str:
        corpora = [conll.read(path, trees=False) for path in paths]
        return f"{sum(map(len, corpora)):,} sentences ({sum(c.words for c in corpora):,} words)"

    parts = catalogue.files_at_hand(name, downloads)
    return "; ".join(f"{part} {size(paths)}" for part, paths in parts.items())


def _about(name: str, downloads: Path) -> Iterator[tuple[str, str]]:
    """For each of `_KINDS`, what there is, and how to supply it if that is blank."""
    source = catalogue.default_source(name) or ""
    ours, theirs = catalogue.languages(name, source)
    root = catalogue.data_root()
    yield _treebank(name, downloads), catalogue.how_to_get(name)
    has_source = bool(source and catalogue.files_at_hand(source, downloads))
    yield source if has_source else "", f"The default is {source}. {catalogue.how_to_get(source)}"
    yield (
        _files(catalogue.raw_files(name)),
        "Add --fetch, set data.raw to a file or a URL, or put a paragraph a line in "
        f"{root}/raw/{ours}.txt.",
    )
    yield (
        _files(target_side for _, target_side in catalogue.bitext_files(name, source)),
        "Add --fetch; set data.bitext to two files, a Moses zip or a TMX file; or put "
        f"NAME.{theirs} and NAME.{ours} in {root}/bitext/{ours}-{theirs}/.",
    )
    built_in = "CC-CEDICT" if {ours, theirs} == {"en", "zh"} else ""
    yield (
        ", ".join(filter(None, [built_in, _files(catalogue.lexicon_files(name, source))])),
        f"One is induced from the bitext. Or set data.lexicon, or fill {root}/lexicon/"
        f"{theirs}-{ours}.tsv.",
    )


def _list_sets(downloads: Path) -> None:
    rows = []
    for name in dict.fromkeys([*catalogue.local_names(), *catalogue.downloaded_names(downloads)]):
        source = catalogue.default_source(name) or ""
        other_data = (
            catalogue.raw_files(name),
            catalogue.bitext_files(name, source),
            catalogue.lexicon_files(name, source),
        )
        counts = [str(len(files)) if files else "-" for files in other_data]
        rows.append([name, " ".join(catalogue.files_at_hand(name, downloads)) or "-", *counts])
    headings = ("data", "treebank", "raw texts", "bitexts", "lexicons")
    print(Table([(heading, None) for heading in headings], rows).text())
    print("A treebank of Universal Dependencies, such as de_gsd, is downloaded on first use.")
    print("`depx data NAME` says what a set lacks, and how to supply it.")


def _write_samples(args: Namespace) -> None:
    from depx.sweeps.samples import write_samples  # Hydra, which the listing does without

    record = records.find(records.existing_store(args.uri), args.name)
    folder = args.output or f"data-{record.id[:8]}"
    for path, sentences in write_samples(record, folder, args.overwrite, "--overwrite").items():
        print(f"{path}: {sentences:,} sentences")


def data_command(args: Namespace) -> None:
    if (
        args.name
        and records.RUN_ID.fullmatch(args.name)
        and args.name not in catalogue.local_names()
    ):
        return _write_samples(args)
    if args.output:
        raise DepxError("-o writes the sentences of a run or a sweep. Give its id.")
    downloads = Path(args.dir).expanduser() / "downloads"
    if args.release and not args.fetch:
        raise DepxError("--release goes with --fetch.")
    if not args.name:
        if args.fetch:
            raise DepxError("--fetch needs a name, as in `depx data de_gsd --fetch`.")
        return _list_sets(downloads)
    if args.fetch:
        from depx.cli.supplying import fetch_what_lacks  # the hub's client is slow to import

        if failures := fetch_what_lacks(args.name, downloads, args.release):
            raise DepxError("\n  ".join(["not all could be fetched. The rest is kept.", *failures]))
    if not (catalogue.files_at_hand(args.name, downloads) or catalogue.default_source(args.name)):
        raise DepxError(f"there is no set {args.name}. {catalogue.how_to_get(args.name)}")
    for kind, (has, how) in zip(_KINDS, _about(args.name, downloads), strict=True):
        print(f"{kind:<15} {has or f'none here. {how}'}")
