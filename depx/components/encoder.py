"""A frozen pretrained encoder, as an aid that gives each word its vectors."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from depx.corpus.corpus import Corpus
from depx.corpus.splits import Split
from depx.neural.pretrained import Encoder
from depx.pipeline.data.files import digest_of
from depx.pipeline.recipe import Aid
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import step
from depx.pipeline.training import Arrays, forms_only


@keys("")
@dataclass(frozen=True)
class EncoderName:
    encoder: str | None = None


@keys("neural")
@dataclass(frozen=True)
class EncoderLayers:
    encoder_layers: tuple[int, ...] | None = None


@step("encoder", version=2)
def fetch_encoder(name: str, digests: list[str], layers: tuple[int, ...] | None) -> Encoder:
    """If `name` is a folder, `digests` are those of its files."""
    return Encoder.fetch(name, layers)


@step("vectors", version=2)
def encode(encoder: Encoder, words: Corpus) -> Arrays:
    return encoder.arrays(words)


@dataclass(frozen=True)
class EncoderPlan:
    name: str
    layers: tuple[int, ...] | None

    @staticmethod
    def read(config: Config) -> EncoderPlan | None:
        name = config.read(EncoderName).encoder
        if not name:
            return None
        folder = Path(name).expanduser()
        place = config.locate(
            "encoder", lambda: str(folder.absolute()) if folder.is_dir() else name
        )
        return EncoderPlan(place, config.read(EncoderLayers).encoder_layers)

    def aid(self, split: Split) -> Aid:
        files = [path for path in sorted(Path(self.name).glob("*")) if path.is_file()]
        encoder = fetch_encoder(self.name, list(map(digest_of, files)), self.layers)
        train, dev, test = (encode(encoder, forms_only(part)) for part in split)
        return Aid(encoder, train, dev, test)
