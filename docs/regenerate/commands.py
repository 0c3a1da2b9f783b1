"""The command behind each measured table, in an order that lets later ones reuse cached stages."""

_FUNCTION_HEADS = "data.heads=function data.source_heads=function"
_SWEEPS = {
    "small": "small",
    "small-shares": "small/shares",
    "together": "together",
    "text": "text",
    "baselines": "baselines",
    **{
        f"papers-{name}": f"papers/{name}"
        for name in ("dlm", "lexicon", "bilingual", "projection", "boosting", "similarization")
    },
    "function-dlm": "papers/dlm data.heads=function",
    "function-lexicon": f"papers/lexicon split.train=500 {_FUNCTION_HEADS}",
    "function-bilingual": f"bilingual/pag data=zh_gsdsimp,fr_sequoia {_FUNCTION_HEADS}",
    "function-projection": f"papers/projection variant=depx {_FUNCTION_HEADS}",
    "dlm-english": "papers/dlm data=en_ewt",
    "dlm-parts": "dlm/parts",
    "dlm-text": "dlm/text_zh",
    "lexicon": "lexicon/trees features.translated_treebank.reorder=true",
    "lexicon-size": "lexicon/size",
    "bilingual-french": "bilingual/french features.bilingual.extended=false,true",
    "bilingual-outside": "bilingual/english data.tags=predicted data.source=fr_sequoia,universal "
    "'data.translation={train:en-fr/train.txt,dev:en-fr/dev.txt,test:en-fr/test.txt}' "
    "replicate=0,1,2",
    "bilingual-machine": "bilingual/pag data=zh_gsdsimp,fr_sequoia",
    "projection": "projection/transfer parser=projected,delexicalised,neighbour",
    "projection-tags": "projection/tags data=zh_gsdsimp,fr_sequoia projection.tags=projected",
    "boost": "projection/boost",
    "similarize-bleu": "similarize/bleu similarize.lam=0.6",
    "similarize-styles": "similarize/styles similarize.pairs=40000 similarize.iterations=10 "
    "similarize.bleu=true seed=0 'report.columns=[original.similarity,dev_similarity,similarity,"
    "adaptive.uas,bleu.original,bleu.similarized,bleu.p]'",
    "sweep-boosting": "projection/lam",
    "sweep-threshold": "projection/threshold",
    "sweep-order": "dlm/order",
    "sweep-beam": "dlm/beam 'report.columns=[]'",
    "sweep-similarization": "similarize/lam",
    "encoder": "neural/encoder data=en_ewt,fr_sequoia,hu_szeged,ta_ttb",
    "teacher": "neural/teacher",
    "teacher-large": "neural/teacher init=universal-large data=en_ewt,fr_sequoia",
    "tuning": "neural/tuning",
    "tuning-new": "neural/tuning data=la_perseus init=null parser=neural "
    "encoder=FacebookAI/xlm-roberta-base",
    "tuning-large": "neural/tuning init=universal-large neural.tuning.layers=all",
    "maltese": "text data=mt_mudt 'features=[base,character,classes]' ensemble.universal=0,0.2 "
    "output=maltese",
    "maltese-student": "student data=mt_mudt autoparse.precision=int8 "
    "\"autoparse.init='maltese/ensemble.universal=0.2/model'\"",
    "student": "student data=fr_sequoia,hu_szeged,ta_ttb,ug_udt,mt_mudt autoparse.precision=int8",
    "student-english": "student data=en_ewt autoparse.precision=int8",
    "distil": "neural/distil autoparse.precision=int8 replicate=0,1,2",
}
_SCRIPTS = {
    "outside-translation": "outside_translation.py WORK",
    "advice-hungarian": "advice.py WORK hu_szeged",
    "advice-tamil": "advice.py WORK ta_ttb",
    "advice-uyghur": "advice.py WORK ug_udt",
    "advice-maltese": "advice.py WORK mt_mudt",
    "advice-junk": "advice.py WORK junk",
    "universal-alone": "universal_alone.py WORK",
    "universal-curves": "universal_curves.py WORK",
    "confidence": "confidence.py WORK",
    "intervals": "intervals.py WORK",
    "partial": "partial.py WORK",
    "selection": "selection.py WORK fr_sequoia",
    "suspects": "suspects.py WORK",
    **{
        name.replace("_", "-") + "-benchmark": f"{name}.py WORK"
        for name in (
            *(
                "parsing",
                "running_text",
                "serving",
                "text_accuracy",
                "written_text",
                "encoder",
                "frontier",
                "extra_data",
            ),
            *("engines", "training", "long_sentences", "growth", "raw_text", "alignment"),
            *("lexicon", "bilingual", "similarization", "sweeps", "boosting", "starting"),
            *("networks", "accelerator"),
        )
    },
}
COMMANDS = {
    **{name: f"depx run experiment={words}" for name, words in _SWEEPS.items()},
    **{name: f"python benchmarks/{words}" for name, words in _SCRIPTS.items()},
}
# The sweeps whose first figure is kept too.
CURVES = ("dlm-text", "lexicon-size", *(name for name in _SWEEPS if name.startswith("sweep-")))
# A command that reads another's output, which is therefore run before it.
READS_OUTPUT_OF = {"maltese-student": "maltese", "bilingual-outside": "outside-translation"}
