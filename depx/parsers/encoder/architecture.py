"""The kinds of encoder that depx runs, and what a layer needs to know besides its weights."""

from typing import Literal, NamedTuple, get_args

LIKE_ROBERTA = ("camembert", "roberta", "xlm-roberta")  # positions count on from the padding piece
LIKE_BERT = ("bert", "electra", *LIKE_ROBERTA)
DEBERTA, MODERNBERT = "deberta-v2", "modernbert"  # DeBERTa-v3 keeps the model_type of v2
FAMILIES = tuple(sorted((*LIKE_BERT, DEBERTA, MODERNBERT)))
Precision = Literal["auto", "float32", "bfloat16", "int8"]
PRECISIONS = get_args(Precision)
EXACT_GELU, TANH_GELU, RELU, SILU = "gelu", "gelu_new", "relu", "silu"
ACTIVATIONS = {  # by the names in a config.json
    **dict.fromkeys(("gelu", "gelu_python"), EXACT_GELU),
    **dict.fromkeys(("gelu_new", "gelu_fast", "gelu_pytorch_tanh"), TANH_GELU),
    **dict.fromkeys(("silu", "swish"), SILU),
    "relu": RELU,
}
PIECES = "embeddings.word_embeddings.weight"
MATRICES = (  # of a layer
    *(f"attention.self.{role}" for role in ("query", "key", "value")),
    *("attention.output.dense", "intermediate.dense", "output.dense"),
)
NORMS = ("attention.output.LayerNorm", "output.LayerNorm")
POSITIONS = "embeddings.position_embeddings.weight"
# ModernBERT gates its inner states, and has its norms before each half of a layer, and at the top.
GATE = "intermediate.gate"
INPUT_NORMS = ("attention.input.LayerNorm", "input.LayerNorm")
TOP_NORM = "shared.LayerNorm"
DISTANCES = "shared.distances.weight"  # DeBERTa's embeddings of how far apart two pieces are


class Architecture(NamedTuple):
    heads: int
    epsilon: float
    activation: str
    precision: str
    is_accelerated: bool
    rotary_base: float | None = None
    reach: int | None = None  # how far a piece sees on each side
    farthest: int | None = None  # the distance that has the last of DISTANCES
