"""spaCy's en_core_web_sm without its NER, from running text to CoNLL-U, as a peer for speed.

python benchmarks/spacy_peer.py INPUT OUTPUT
"""

import sys
from pathlib import Path

import spacy

source, target = map(Path, sys.argv[1:])
pipeline = spacy.load("en_core_web_sm", exclude=["ner"])
with target.open("w", encoding="utf-8") as out:
    for paragraph in pipeline.pipe(source.read_text("utf-8").splitlines()):
        for sentence in paragraph.sents:
            out.write(f"# text = {sentence.text}\n")
            for number, word in enumerate(sentence, 1):
                head = 0 if word.head == word else word.head.i - sentence.start + 1
                tags = word.lemma_, word.pos_, word.tag_, str(word.morph) or "_"
                fields = number, word.text, *tags, head, word.dep_, "_", "_"
                out.write("\t".join(map(str, fields)) + "\n")
            out.write("\n")
