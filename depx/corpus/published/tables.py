"""The text column of a Parquet or JSON Lines file."""

import json
from collections.abc import Iterator
from pathlib import Path

from depx.corpus.files import read_blocks
from depx.errors import DepxError, suggest

COLUMN = "text"
_FORMAT = "A record of JSON Lines is one object on one line."


def _checked(text: object, place: str) -> str:
    if not isinstance(text, str | None):
        raise DepxError(f"{place}: {COLUMN} is {type(text).__name__}, not a string.")
    return text or ""


def json_texts(path: Path, encoding: str | None) -> Iterator[str]:
    for first, block in read_blocks(path, encoding):
        for number, line in enumerate(block.split("\n")[:-1], first):
            if not line.strip():
                continue
            try:
                record = json.loads(line)
            except (ValueError, RecursionError) as error:
                cause = getattr(error, "msg", "too deep")
                raise DepxError(f"{path}:{number}: bad JSON: {cause}. {_FORMAT}") from None
            if not isinstance(record, dict) or COLUMN not in record:
                keys = f" It has {', '.join(list(record)[:8])}." if isinstance(record, dict) else ""
                raise DepxError(f"{path}:{number}: this record has no key {COLUMN!r}.{keys}")
            yield _checked(record[COLUMN], f"{path}:{number}")


def parquet_texts(path: Path) -> Iterator[str]:
    import pyarrow  # which is slow to import
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as table:
            if COLUMN not in (columns := table.schema_arrow.names):
                raise DepxError(
                    f"{path}: there is no column {COLUMN!r}. {suggest(COLUMN, columns)}"
                )
            for batch in table.iter_batches(1024, columns=[COLUMN]):
                yield from (_checked(text, str(path)) for text in batch.column(0).to_pylist())
    except (pyarrow.ArrowException, OSError) as error:
        raise DepxError(f"{path}: damaged Parquet file ({str(error).splitlines()[0]}).") from None
