"""Every treebank under $DEPX_DATA, with every order and family: `pytest -m exhaustive`."""

from pathlib import Path

import conllu
import pytest
import udapi
from helpers import DATA, depx, metrics, real, validate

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
    given = [f"data={name}", "split.train=200", "learner.epochs=5", *system.split()]
    given += ["split.fold=0"] * name.endswith("_pud")
    if "projected" in system:  # most have no bitext, so each is projected from the starter set's
        starter = Path(__file__).parents[1] / "depx/corpus/starter"
        sides = f"{starter}/en-train.conllu,{starter}/zh-train.conllu"
        given += ["data.source=starter_en", f"data.bitext=[{sides}]"]
    depx("run", *given, f"cache.dir={cache}", "tracking.models=false", "output=.")
    assert metrics(".")["test.uas"] > (10 if "projected" in system else 30)
    Path("gold.conllu").write_text(gold := real(name, "test"))
    depx("parse", "model", "gold.conllu", "-o", "parsed.conllu")
    validate("parsed.conllu", name[:2])
    sentences = len(conllu.parse(Path("parsed.conllu").read_text()))
    assert sentences == len(udapi.Document("parsed.conllu").bundles) == gold.count("# sent_id")
