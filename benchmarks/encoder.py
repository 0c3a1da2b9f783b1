"""Words a second through XLM-R base on one core, beside Transformers, and how far the two differ.

Transformers runs ten layers, in batches of equal lengths, and depx its default eight.
"""

import os
import time
from dataclasses import replace

from measure import enter_work_folder, print_table, treebank

from depx.process import runtime

runtime.configure()
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

import numpy as np  # noqa: E402
import torch  # noqa: E402
import transformers  # noqa: E402

from depx.corpus import conll  # noqa: E402
from depx.parsers.encoder import hub  # noqa: E402

NAME, SENTENCES, AT_ONCE, ROUNDS = "FacebookAI/xlm-roberta-base", 200, 25, 2
enter_work_folder()
text = conll.read(treebank("fr_sequoia", "dev")).take(range(SENTENCES))
text = text.take(np.argsort(text.lengths, kind="stable"))
encoder = hub.fetch(NAME, None)
torch.set_num_threads(1)
transformers.logging.set_verbosity_error()
tokeniser = transformers.AutoTokenizer.from_pretrained(NAME)
model = transformers.AutoModel.from_pretrained(NAME, num_hidden_layers=10).eval()


def by_transformers():
    vectors, sentences = [], text.sentences()
    for first in range(0, len(sentences), AT_ONCE):
        batch = sentences[first : first + AT_ONCE]
        given = tokeniser(batch, is_split_into_words=True, padding=True, return_tensors="pt")
        with torch.inference_mode():
            states = model(**given, output_hidden_states=True).hidden_states
        kept = torch.stack([states[layer] for layer in encoder.layers], 2).numpy()
        for row, words in enumerate(batch):
            owners = np.array(given.word_ids(row))
            vectors += [kept[row, owners == word].mean(axis=0) for word in range(len(words))]
    return np.array(vectors)


def by_depx(encoder):
    return lambda: encoder.arrays(text)["vectors"].astype(np.float32)


ways = {"Transformers": by_transformers}
ways |= {name: by_depx(replace(encoder, precision=name)) for name in ("float32", "int8")}
seconds, results = dict.fromkeys(ways, np.inf), {}
for _ in range(ROUNDS):  # the first compiles
    for name, encode in ways.items():
        started = time.process_time()
        results[name] = encode()
        seconds[name] = min(seconds[name], time.process_time() - started)

print_table(
    ["way", "words/s", "times Transformers"],
    (
        [name, f"{text.words / taken:.0f}", f"{seconds['Transformers'] / taken:.2f}"]
        for name, taken in seconds.items()
    ),
)
same_pieces = by_depx(replace(encoder, drops_spaces=False))()
spread = results["Transformers"].std(axis=0)
differences = {
    "float32 from Transformers": same_pieces - results["Transformers"],
    "int8 from float32": results["int8"] - results["float32"],
}
print_table(
    ["difference of the vectors", "in a dimension's standard deviations"],
    ([name, f"{np.sqrt(((d / spread) ** 2).mean()):.4f}"] for name, d in differences.items()),
)
