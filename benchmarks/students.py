"""Distilled French parsers beside spaCy's English one: 400,000 words of running text each, on one
core, start-up included. $SPACY_PYTHON is as in running_text.py.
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
STUDENTS = {"linear": "parser=graph", "network": "parser=student"}
spacy = spacy_command()
enter_work_folder()
for name, overrides in STUDENTS.items():
    if not Path(name).exists():
        given = ["autoparse.precision=int8", "autoparse.self_train=300000", *overrides.split()]
        measure([*DEPX, "run", "experiment=neural/distil", *given, f"output={name}"])

theirs = measure([*spacy, first_words("en", WORDS), "out.conllu"], one_core=True)
text = first_words("fr", WORDS)
rows = [["spaCy", f"{theirs.seconds:.1f}", "1.0", f"{theirs.megabytes:.0f}", ""]]
for name in STUDENTS:
    model = next(Path(name).rglob("model.json")).parent
    ours = median([*DEPX, "parse", model, text, "-o", "out.conllu"], one_core=True)
    ratio, size = theirs.seconds / ours.seconds, sum(f.stat().st_size for f in model.iterdir())
    costs = f"{ours.seconds:.1f}", f"{ratio:.1f}", f"{ours.megabytes:.0f}", f"{size / 2**20:.0f}"
    rows.append([name, *costs])
print_table(["parser", "seconds", "times spaCy", "MB", "MB on disk"], rows)
