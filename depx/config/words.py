"""Overrides that a command adds to the user's own."""

from collections.abc import Sequence

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import OmegaConf

from depx.config.compose import Composer
from depx.errors import DepxError

# A default for the first key would clash with the user's choice of one of the others.
_TIED_TO = {"order": ("parser.name", "decoder.name"), "features": ("parser.name",)}


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def overridden(overrides: Sequence[str], changes: Sequence[str]) -> list[str]:
    changed = set(map(key_of, changes))
    return [*(line for line in overrides if key_of(line) not in changed), *changes]


def with_defaults(
    composer: Composer, overrides: Sequence[str], defaults: Sequence[str]
) -> list[str]:
    """With each default whose key the overrides, and any experiment among them, leave alone."""
    if swept := [o.input_line for o in composer.parse(overrides) if o.is_sweep_override()]:
        raise DepxError(f"{swept[0]} gives several values, and this command takes one.")
    plain = composer.compose([])
    chosen = composer.compose([o for o in overrides if not key_of(o).startswith("features.")])
    given = set(map(key_of, overrides))

    def is_set(key: str) -> bool:
        return key in given or OmegaConf.select(plain, key) != OmegaConf.select(chosen, key)

    keys = {line: (key_of(line), *_TIED_TO.get(key_of(line), ())) for line in defaults}
    return [*overrides, *(line for line in defaults if not any(map(is_set, keys[line])))]
