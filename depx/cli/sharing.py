"""The commands that get a model ready to travel: `info`, `pack`, `push` and `offline`."""

import re
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from depx.files.guard import CARD, SEAL, files_of_model, sealed
from depx.files.writing import atomic_folder
from depx.methods.bilingual.model import Bilingual
from depx.methods.guide.model import Guide
from depx.model.card import Card, card_text, contents_of
from depx.model.locating import folder_of_model
from depx.model.parser import Parser, load_parser
from depx.model.zipped import write_zip
from depx.parsers.encoder.named import NamedEncoder
from depx.process.errors import DepxError
from depx.saving.folders import plain_file_in, save

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")  # with which a card could steer a terminal


def info_command(args: Namespace) -> None:
    parser = load_parser(folder := folder_of_model(args.model))
    card = Card.of(folder) or Card.parsed(card_text(parser, None))
    print(_CONTROLS.sub("", SEAL.sub("", card.body)).strip())


def pack_command(args: Namespace) -> None:
    if not args.output.endswith(".zip"):
        raise DepxError(f"{args.output}: a packed model's name ends in .zip.")
    contents = contents_of(args.model)
    with args.guard.file(args.output) as out:
        write_zip(contents, out)


def push_command(args: Namespace) -> None:
    from depx.model.on_hub import push  # the hub's client is slow to import

    if args.repository.count("/") != 1:
        raise DepxError(f"{args.repository}: a name on the hub is OWNER/NAME.")
    commit = push(contents_of(args.model), args.repository, args.public, args.overwrite)
    print(f"hf://{args.repository}@{commit}")


def _with_copies(parser: Parser) -> Parser | None:
    """Put in each encoder that a parser names, or that its guide does. Give None if none does."""
    changed: dict[str, Any] = {}
    for name, aid in parser.aids.items():
        if isinstance(aid, NamedEncoder):
            changed[name] = aid.whole()
        elif (
            isinstance(aid, Guide | Bilingual) and aid.parser and (copy := _with_copies(aid.parser))
        ):
            changed[name] = replace(aid, parser=copy)
    return replace(parser, aids={**parser.aids, **changed}) if changed else None


def offline_command(args: Namespace) -> None:
    args.guard.check(output := Path(args.output), is_model=True)
    if files_of_model(output) and not args.overwrite:  # even if depx wrote it there, as a run's
        raise DepxError(
            f"{output} holds a model, so it is left alone. Choose another output, or add "
            "--overwrite."
        )
    original = folder_of_model(args.model)
    if not (copy := _with_copies(load_parser(original))):
        raise DepxError(f"{args.model}: this model names no encoder, so it works offline already.")
    with atomic_folder(output.resolve()) as folder:
        save(copy, folder)
        if (original / CARD).exists():
            text = plain_file_in(original, CARD).read_text("utf-8", "replace")
            (folder / CARD).write_text(sealed(SEAL.sub("", text)), "utf-8")
