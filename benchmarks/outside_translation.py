"""Translate the English treebank into French with t5-small, for `data.translation`.

The translations go to WORK/en-fr. The table has the translator's BLEU on PUD, and its speed.
"""

import time
from pathlib import Path

import ctranslate2
import sacrebleu
import transformers
from measure import enter_work_folder, print_table, treebank

from depx.corpus import conll, tokens
from depx.files.writing import write_text

NAME, PROMPT = "google-t5/t5-small", "translate English to French: "
AT_ONCE, TEXT = 48, "# text = "


def sentences(name: str, part: str) -> list[str]:
    read = tokens.read(conll.read(treebank(name, part)))
    comments = (comment for own, _ in read for comment in own)
    return [comment.removeprefix(TEXT).strip() for comment in comments if comment.startswith(TEXT)]


def translate(english: list[str]) -> list[str]:
    """Greedily, in 8-bit integers."""
    numbers = tokeniser([PROMPT + sentence for sentence in english])["input_ids"]
    pieces = list(map(tokeniser.convert_ids_to_tokens, numbers))
    results = translator.translate_batch(pieces, max_batch_size=AT_ONCE, beam_size=1)
    written = (tokeniser.convert_tokens_to_ids(result.hypotheses[0]) for result in results)
    return [tokeniser.decode(sentence, skip_special_tokens=True) for sentence in written]


enter_work_folder()
tokeniser = transformers.AutoTokenizer.from_pretrained(NAME)
converted = ctranslate2.converters.TransformersConverter(NAME).convert("t5", force=True)
translator = ctranslate2.Translator(converted, compute_type="int8", intra_threads=1)

folder = Path("en-fr")
folder.mkdir(exist_ok=True)
for part in ("test", "dev", "train"):
    path = folder / f"{part}.txt"
    if not path.exists():
        write_text(path, "\n".join(translate(sentences("en_ewt", part))) + "\n")

english, started = sentences("en_pud", "test"), time.process_time()
french = translate(english)
speed = sum(len(sentence.split()) for sentence in english) / (time.process_time() - started)
bleu = sacrebleu.corpus_bleu(french, [sentences("fr_pud", "test")], lowercase=True).score
print_table(["translator", "BLEU", "words/s"], [[NAME, f"{bleu:.1f}", f"{speed:.0f}"]])
