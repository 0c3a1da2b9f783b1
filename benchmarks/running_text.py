"""400,000 words of English text to CoNLL-U beside spaCy: one core, start-up included.

$SPACY_PYTHON names a Python that has spaCy and en_core_web_sm, if this one does not.
"""

from pathlib import Path

from measure import (
    DEPX,
    enter_work_folder,
    first_words,
    measure,
    median,
    print_table,
    spacy_command,
)

WORDS = 400_000
spacy = spacy_command("run", "en_core_web_sm")
enter_work_folder()
text = first_words("en", WORDS)
if not Path("running/model").exists():
    measure(
        [*DEPX, "run", "data=en_ewt", "order=grandchild", "data.tags=predicted", "output=running"]
    )

theirs = measure([*spacy, text, "spacy.conllu"], one_core=True)
ours = median([*DEPX, "parse", "running/model", text, "-o", "depx.conllu"], one_core=True)
print_table(
    ["parser", "seconds", "times spaCy", "MB"],
    (
        [name, f"{seconds:.1f}", f"{theirs.seconds / seconds:.1f}", f"{megabytes:.0f}"]
        for name, (seconds, megabytes) in (("spaCy", theirs), ("depx", ours))
    ),
)
