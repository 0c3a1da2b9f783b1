import contextlib
import itertools
import re
from pathlib import Path

import pytest
from helpers import depx, runs
from omegaconf import OmegaConf

from depx.composing import grid
from depx.composing.compose import Composer
from depx.composing.search_path import SHIPPED
from depx.corpus.catalogue import PARTS, STARTER
from depx.planning.choices import plan_of
from depx.process.errors import DepxError, Impossible
from depx.recipes.combinations import DECODERS
from depx.settings.sections import Config
from depx.sweeps import sweep


def expand(*overrides):
    return sweep.expand(Composer(), overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("learner.epoch=3", "Did you mean learner.epochs?"),
        ("+learner.epoch=3", "Did you mean learner.epochs?"),
        ("learner.variance=-1", "learner.variance=-1 would change nothing"),
        ("tagger.learner.negative_ratio=-5", "negative_ratio=-5 would change nothing"),
        ("parser.explore=false", "would change nothing"),
        ("neural.hidden=8", "would change nothing"),
        ("decoder=eisner decoder.k=4", "decoder.k=4 would change nothing"),
        ("-m learner=mira,crf learner.variance=2", "would change nothing"),
        ("projection.b=high", "projection.b=high is not valid"),
        ("decoder.extra=sibling", "it should be a list"),
        ("ordr=first", "Did you mean order?"),
        ("order=siblings", "Did you mean sibling?"),
        ("features=[base,dml]", "Did you mean dlm? Valid: base, bilingual,"),
        ("learner.epochs=many", "learner.epochs=many is not valid: it should be a valid integer."),
        ("learner.epochs=0", "greater than 0"),
        ("split.train=1.5", "less than or equal to 1"),
        ("data.tags=auto", "Valid: gold, paper, predicted."),
        ("features.dlm.n=2", "Add 'features=[base,dlm]'"),
        ("features=[base,dlm] features.dlm.m=2", "Did you mean features.dlm.n?"),
        ("features=[base,dlm] features.dlm.n=two", "features.dlm.n=two is not valid"),
        ("features.base.arc=[h.uops]", "Did you mean upos?"),
        ("learner=crf learner.optimizer.name=adamm", "Did you mean adam?"),
        ("learner=crf +learner.optimizer.b1=0.8", "optax.adagrad takes: learning_rate"),
        ("order=sibling decoder=cle", "decoder=cle searches arcs only, but order=sibling. Use "
                                      "decoder=eisner or decoder=approximate."),
        ("features=[base,dlm] decoder=eisner", "Use decoder=beam or decoder=rescore."),
        ("parser=word_pair order=sibling", "Use order=first or parser=graph."),
        ("parser=projected learner=mira", "Use learner=maxent."),
        ("parser=projected projection.scale=1", "C_p = 0.731"),
        ("parser=transition order=sibling", "scores actions only"),
        ("parser=transition decoder=cle", "Use decoder=beam."),
        ("parser=transition features=[base,bilingual]", "Use parser=graph or parser=neural or"),
        ("parser=transition features.base.action=[s.lm.uops]", "Did you mean upos?"),
        ("parser=neural learner=mira", "Use learner=backprop."),
        ("parser=multilingual", "Set encoder=NAME."),
        ("features.base.arc=['pair(d,h)']", "Write it like pair(d.form,h.form)"),
        ("features.base.arc=['subtrees(h,d)']", "Did you mean subtree?"),
        ("features.base.arc=['path(h,d)']", "Add guide to features."),
        ("features=[base,guide]", "needs data.guide"),
        ("features=[base,bilingual] features.bilingual.test=given", "has no dev file"),
        ("features=[base,bilingual] similarize.lam=0.5", "do not go together"),
        ("similarize.lam=0.6 similarize.own=nonprojective order=sibling learner=crf",
         "decoder=approximate has no marginals"),
        ("data.tags=predicted tagger.name=hmm", "Valid: crf."),
        ("similarize.lam=2", "less than or equal to 1"),
        ("ensemble.linear=1", "parser=neural only"),
        ("boost.lam=-1", "equal to 0 or 'tune'"),
        ("order=first,sibling", "Add -m"),
        ("-m order=first,siblings", "Did you mean sibling?"),
        ("-m seed=range(200) learner.epochs=range(1,200)", "limit of 10,000 points"),
        ("data=startr", "Did you mean starter?"),
        ("data=files data.train=nowhere.conllu", "nowhere.conllu: no such file"),
        ("split=ptb", "Use data=ptb"),
        ("experiment=nothing", "baselines"),
        ("seed=(", "cannot read the override"),
    ],
)  # fmt: skip
def test_a_mistake_fails_before_any_work_and_says_what_is_valid(overrides, message):
    assert message in depx("run", *overrides.split(), status=1).err
    assert not Path("mlruns").exists()


@pytest.mark.slow
def test_each_possible_combination_runs_and_each_other_is_refused(shared):
    choices = {
        "decoder": list(DECODERS),
        "order": ["first", "sibling", "grandchild"],
        "learner": ["mira", "crf"],
    }
    sweep = [f"{key}={','.join(values)}" for key, values in choices.items()]
    out = depx(
        "run",
        "-m",
        *shared,
        *sweep,
        "learner.epochs=2",
        "split.train=30",
        "tracking.models=false",
        "output=out",
    ).out
    for decoder, order, learner in itertools.product(*choices.values()):
        impossible = (
            (decoder in ("cle", "chart") and order != "first")
            or (decoder == "approximate" and order == "first")
            or (learner == "crf" and decoder not in ("eisner", "cle"))
        )
        assert (f"Skipped decoder={decoder} order={order} learner={learner}:" in out) == impossible
        assert (
            Path(f"out/decoder={decoder},order={order},learner={learner}/model").is_dir()
            != impossible
        )


def test_a_key_may_be_for_only_some_points_of_a_sweep():
    planned = expand("parser=graph,transition", "learner.variance=2", "learner.c=3")
    assert not planned.unread
    graph, transition = (point.plan.parser.learner for point in planned.distinct)
    assert (graph.c, transition.variance) == (3, 2)


def test_a_baseline_runs_once_against_a_sets_own_key():
    planned = expand("features=[base],[base,dlm]", "features.dlm.n=1,2", "decoder.k=2,4")
    assert [point.name for point in planned.distinct] == [
        "features=[base]",
        *(f"features=[base,dlm] features.dlm.n={n} decoder.k={k}" for n in (1, 2) for k in (2, 4)),
    ]
    assert [point.plan.parser.search.decoder for point in planned.distinct[:2]] == [
        "eisner",
        "beam",
    ]


def test_a_sweeps_rows_share_their_tags_and_log_them(shared):
    method = ["similarize.lam=0,0.6", "similarize.iterations=1", "tagger.folds=3"]
    depx("run", "-m", *shared, *method, "tracking.models=false")
    for run in runs()[1:]:
        assert run.run.data.params["data.tags"] == "predicted" and run.metrics["test.upos"] < 100


def test_swept_tags_are_never_other_than_their_axis_says():
    planned = expand("similarize.lam=0,0.6", "data.tags=gold,predicted")
    assert [name for name, _ in planned.skipped] == ["similarize.lam=0.6 data.tags=gold"]
    for point in planned.distinct:
        assert point.plan.parser.predicted == (point.axes["data.tags"] == "predicted")


def test_two_sets_give_the_union_of_their_templates():
    Path("mine/features").mkdir(parents=True)
    Path("mine/features/edges.yaml").write_text(
        "# @package features.edges\narc:\n  - h.form[-1] d.upos\n  - d.upos dir h.upos\n"
    )
    both, base = (
        sweep.expand(Composer("mine"), [f"features={sets}"]).distinct[0].plan.parser
        for sets in ("[base,edges]", "[base]")
    )
    assert both.templates["arc"] == (*base.templates["arc"], "h.form[-1] d.upos")


@pytest.mark.parametrize("mode", ["leave_out", "add_in"])
def test_ablations_change_one_item_at_a_time(mode):
    Path("experiments").mkdir()
    Path("experiments/mine.yaml").write_text(
        f"# @package _global_\nablation:\n  mode: {mode}\n  seeds: [0, 1]\n  over:\n    - dlm\n"
        "    - arc: h.upos d.upos dir|dist\n    - it's lexical: [{arc: [h.lemma d.lemma, h.lemma "
        "dir]}]\n"
    )
    points = expand("experiment=mine").distinct
    assert [point.plan.parser.seed for point in points] == [0, 1] * 4
    plans = {point.axes["ablation.item"]: point.plan for point in points}
    changed = {
        name: set(plan.parser.templates["arc"]) ^ set(plans["baseline"].parser.templates["arc"])
        for name, plan in plans.items()
    }
    assert {template[:10] for template in changed.pop("dlm")} == {"attachment"}
    assert changed == {
        "baseline": set(),
        "arc: h.upos d.upos dir|dist": {"h.upos d.upos dir", "h.upos d.upos dist"},
        "it's lexical": {"h.lemma d.lemma", "h.lemma dir"},
    }
    assert [any(m.name == "features.dlm" for m in plan.methods) for plan in plans.values()] == [
        mode == "leave_out",
        mode == "add_in",
        *[mode == "leave_out"] * 2,
    ]
    assert ("h.lemma dir" in plans["baseline"].parser.templates["arc"]) == (mode == "leave_out")


def test_a_broken_experiment_file_is_named():
    Path("experiments").mkdir()
    Path("experiments/typo.yaml").write_text("# @package _global_\nlearner:\n  epoch: 3\n")
    Path("experiments/syntax.yaml").write_text("# @package _global_\nseed: [\n")
    assert (
        "typo': there is no key learner.epoch. Did you mean"
        in depx("run", "experiment=typo", status=1).err
    )
    assert "syntax.yaml:3: bad YAML" in depx("run", "experiment=syntax", status=1).err


@pytest.mark.parametrize(
    "path", sorted((SHIPPED / "experiments").rglob("*.yaml")), ids=lambda path: path.stem
)
def test_every_shipped_experiment_plans_at_both_scales(path, monkeypatch):
    """Planning reads no data, so empty files serve. Each grid's two far corners stand for it."""
    names = "en_ewt", "zh_gsdsimp", "fr_sequoia", "tr_atis", "la_perseus", "vi_vtb", "ta_ttb"
    names += "hu_szeged", "en_atis", "mt_mudt", "ug_udt", "th_tud"
    files = [f"treebanks/{n}/{n}-ud-{p}.conllu.gz" for n in names for p in PARTS]
    files += [f"treebanks/{n}/{n}-ud-test.conllu.gz" for n in ("en_pud", "zh_pud", "fr_pud")]
    pool = OmegaConf.load(SHIPPED / "conf" / "data" / "pool.yaml").pool
    files += [f"pool/{entry.partition('/')[0]}/{p}.conllu" for entry in pool for p in PARTS]
    for file in map(
        Path, files + [f"bitext/all/news.{code}" for code in ("en", "zh", "fr", "hu", "ta")]
    ):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    monkeypatch.setenv("DEPX_DATA", str(Path.cwd()))
    name, composer = (
        path.relative_to(SHIPPED / "experiments").with_suffix("").as_posix(),
        Composer(),
    )
    assert re.search(rf"depx run experiment={name}\s", path.read_text())
    quick, paper = (
        list(grid._cells(composer, [f"experiment={name}", f"scale={scale}"]))
        for scale in ("quick", "paper")
    )
    assert len(quick) <= len(paper)

    def plans(cells):
        for cell in cells:
            with contextlib.suppress(Impossible):  # which a sweep skips
                yield plan_of(Config(composer.settings(grid._compose(composer, cell)[1])))

    is_sweep = name != "universal"
    assert (next(plans(quick)) != next(plans(paper[::-1]))) == is_sweep


def test_help_lists_the_groups_and_cfg_prints_the_config():
    assert "order: first, grandchild, sibling" in depx("run", "--help").out
    assert depx("run", "order=sibling", "--cfg", "job", "--package", "order").out.endswith(
        "name: sibling\n"
    )


@pytest.mark.parametrize(
    ("overrides", "verifies", "is_extended"),
    [
        ("train=machine", True, False),
        ("train=given", False, True),
        ("train=machine extended=true verified=false", False, True),
        ("train=given extended=false verified=true", True, False),
    ],
)
def test_the_bilingual_templates_follow_who_translated_the_training_set(
    overrides, verifies, is_extended
):
    given = ",".join(f"{part}:{STARTER}/zh-{part}.conllu" for part in PARTS)
    own = [f"features.bilingual.{override}" for override in overrides.split()]
    (point,) = expand(
        "data=starter_en", "features=[base,bilingual]", f"data.translation={{{given}}}", *own
    ).distinct
    templates = " ".join(point.plan.parser.templates["arc"])
    assert ("verified_pair(" in templates, "target_path(" in templates) == (verifies, is_extended)


@pytest.mark.parametrize(
    "overrides",
    [
        ["seed=0,1", "order=first,sibling", "learner.c=0.5,2", "split.train=1,1.0,null"],
        ["features=[base],[base,dlm]", "features.dlm.n=1,2", "decoder.k=1,4"],
        ["learner.epochs=1,2", "learner=mira,crf", "card.credit=a,'b c',1.10,true"],
        ["neural.hidden=8,16", "neural={hidden:32}", "seed=1,2"],
        ["seed=1,2", "replicate=${seed}", "split.seed=3,'${seed}'"],
        ["learner.dropout=0,0.1", "parser=graph,neural", "++learner.epochs=1,2"],
    ],
)
def test_cells_that_share_a_composition_have_the_settings_that_hydra_gives_each(overrides):
    composer = Composer()
    for cell, settings in grid.compose(composer, overrides).cells:
        assert repr(settings) == repr(composer.settings(composer.compose(cell.overrides)))


def test_a_key_that_belongs_at_the_top_is_suggested():
    with pytest.raises(DepxError, match=r"no key autoparse\.workers\. Did you mean workers\?"):
        expand("autoparse.workers=2")
