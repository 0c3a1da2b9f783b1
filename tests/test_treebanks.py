"""Every treebank under $DEPX_DATA, with every order and family: `pytest -m exhaustive`."""

from pathlib import Path

import conllu
import pytest
import udapi
from helpers import DATA, depx, metrics, real, validate

from depx.corpus import conll

pytestmark = pytest.mark.exhaustive
TREEBANKS = sorted(path.name for path in (DATA / "treebanks").glob("*_*"))
SMALL = "neural.hidden=32 neural.layers=1 neural.arc=32 learner.optimizer.learning_rate=0.02"
SYSTEMS = [
    "order=first",
    "order=sibling decoder=approximate data.tags=predicted tagger.folds=2",
    "order=grandchild",
    "parser=transition",
    "parser=word_pair decoder.k=2",
    f"parser=neural order=grandchild {SMALL}",
    "parser=projected decoder.k=2 tagger.folds=2 projection.source_order=first",
]


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.mark.parametrize("system", SYSTEMS, ids=lambda system: system.split()[0])
@pytest.mark.parametrize("name", TREEBANKS)
def test_it_trains_and_its_output_is_valid(name, system, cache, monkeypatch):
    monkeypatch.setenv("DEPX_DATA", str(DATA))
    Path("gold.conllu").write_text(gold := real(name, "test"))
    given = [f"data={name}", "split.train=200", *["split.fold=0"] * name.endswith("_pud")]
    if "projected" in system:  # most have no bitext, so each translates into itself
        corpus = conll.read("gold.conllu")
        for i, part in enumerate(("source", "text", "rest")):
            conll.write(corpus.take(range(i, len(corpus), 3)), part)
        given = ["data=files", "data.test=rest", "data.source=source", "data.bitext=[text,text]"]
    given += ["learner.epochs=5", *system.split()]
    depx("run", *given, f"cache.dir={cache}", "tracking.models=false", "output=.")
    assert metrics(".")["test.uas"] > 25
    depx("parse", "model", "gold.conllu", "-o", "parsed.conllu")
    validate("parsed.conllu", name[:2])
    sentences = len(conllu.parse(Path("parsed.conllu").read_text()))
    assert sentences == len(udapi.Document("parsed.conllu").bundles) == gold.count("# sent_id")
