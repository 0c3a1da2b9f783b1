"""Read the models of earlier formats.

A migration rewrites the description in an older model.json as the next format's, and touches no
array. The classes below belong only to formats 1 and 2. They are loaded, and never trained.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from depx.corpus.corpus import Column, Corpus
from depx.decoding.graph import KINDS
from depx.features import columns
from depx.features.nodes import Nodes
from depx.kernels.arrays import Bools
from depx.process.registry import saved
from depx.text.crf import Chain
from depx.text.multiwords.model import as_typed
from depx.text.tagger.model import TagLexicon

Node = dict[str, Any]
_NONE: Node = {"value": None}
_ABSENT = dict.fromkeys(("pruner", "dlm", "output", "boost", "network", "members"), _NONE)
_LONGEST_ENDING = 5
_REMEMBERED = 1 << 16
Rule = tuple[bool, int, str]  # lower the case, cut this many characters, add these


def _object(name: str, **fields: Node) -> Node:
    return {"class": name, "fields": fields}


def _items(node: Node | None) -> dict[str, Node]:
    """A mapping's components. An empty one was saved as a plain value, or not at all."""
    return (node or {}).get("items", {})


def _weighted(scorer: Node, weight: Node, about: str) -> Node:
    return _object("Weighted", scorer=scorer, weight=weight, about={"value": about})


def _main_scorer(graph: Node) -> Node:
    graph = _ABSENT | graph
    scorer = graph["linear"]
    if graph["dlm"] != _NONE:
        resources = {**_items(scorer["fields"].get("resources")), "dlm": graph["dlm"]}
        scorer = _object("Linear", **{**scorer["fields"], "resources": {"items": resources}})
    if graph["network"] != _NONE:
        network = _object("Biaffine", network=graph["network"])
        return _object("Sum", terms={"items": {"linear": scorer, "network": network}})
    if graph["output"] != _NONE:
        return _object("Classifier", linear=scorer, output=graph["output"])
    return scorer


def _graph_model(graph: Node) -> Node:
    graph = _ABSENT | graph
    scorers = {"main": _main_scorer(graph)}
    if graph["boost"] != _NONE:
        boost = graph["boost"]["fields"]
        classifier = _object("Classifier", linear=boost["linear"], output=boost["output"])
        scorers["boost"] = _weighted(classifier, boost["lam"], "the projected classifier")
    for name, node in _items(graph["members"]).items():
        member = node["fields"]
        scorers[name] = _weighted(
            _main_scorer(member), member["weight"], "the rest of the ensemble"
        )
    pruner = graph["pruner"]
    if pruner != _NONE:
        limits = dict(pruner["fields"])
        pruner = _object("Pruner", scorer=limits.pop("linear"), **limits)
    templates = graph["linear"]["fields"]["templates"]["value"]
    kinds = {"value": [kind for kind in ("arc", *KINDS) if kind in templates]}
    return _object(
        "GraphModel", search=graph["search"], kinds=kinds, pruner=pruner, scorers={"items": scorers}
    )


def _from_format_1(node: Node) -> Node:
    """A graph model had a field for each thing that could score. It has a sum of scorers."""
    if "items" in node:
        return {"items": {name: _from_format_1(item) for name, item in node["items"].items()}}
    if "class" not in node:
        return node
    if node["class"] == "GraphModel":
        return _graph_model(node["fields"])
    fields = dict(node["fields"])
    unaided = fields.pop("unaided", _NONE)
    fields = {name: _from_format_1(field) for name, field in fields.items()}
    if unaided != _NONE:
        graph = {**node["fields"]["graph"]["fields"], "linear": unaided, "members": {"value": {}}}
        fields["fallback"] = _object(
            "Fallback", graph=_graph_model(graph), lacking={"value": "target_links"}
        )
    return _object(node["class"], **fields)


def _from_format_2(node: Node) -> Node:
    """Words were read as typed, and a segmenter labelled every character and split endings off."""
    if "items" in node:
        return {"items": {name: _from_format_2(item) for name, item in node["items"].items()}}
    if "class" not in node:
        return node
    fields = {name: _from_format_2(field) for name, field in node["fields"].items()}
    if node["class"] in ("Parser", "Segmenter"):
        fields["reads_plain"] = {"value": False}
    if node["class"] == "Segmenter":
        endings = {name: fields.pop(name) for name in ("expansions", "clitics")}
        fields |= {"multiwords": _object("Endings", **endings), "joined": {"value": []}}
    return _object(node["class"], **fields)


def _unchanged(node: Node) -> Node:
    """The next format only added fields that have defaults, or values that a field may take."""
    return node


MIGRATIONS: dict[int, Callable[[Node], Node]] = {
    1: _from_format_1,
    2: _from_format_2,
    3: _unchanged,  # a parser did not record its sentences
    4: _unchanged,  # no `auto` precision, no encoder's commit, sentences known only as typed
}


@saved("Endings")
class Endings:
    """Multiword tokens by a table, or by one ending that splits off as written."""

    expansions: Mapping[str, Sequence[str]]
    clitics: Sequence[str]  # longest first

    def expand(self, forms: Sequence[str], flagged: Bools) -> dict[int, Sequence[str]]:
        tokens = np.flatnonzero(flagged).tolist()
        return {token: words for token in tokens if (words := self._words(forms[token]))}

    def _words(self, token: str) -> Sequence[str]:
        lower = token.lower()
        if words := self.expansions.get(lower):
            return as_typed(token, words)
        clitic = next((c for c in self.clitics if lower.endswith(c)), "")
        stem = token[: len(token) - len(clitic)].strip()
        return (stem, token[-len(clitic) :]) if clitic and stem else ()


def _keys(form: str, tag: str) -> list[str]:
    """From the most particular to the most general."""
    lower, group = form.lower(), f"{tag}\t{form[:1].isupper():d}"
    endings = [
        f"{group}\t{lower[i:]}" for i in range(max(len(lower) - _LONGEST_ENDING, 1), len(lower))
    ]
    return [f"{tag}\t\t{form}", f"{tag}\t\t\t{lower}", *endings, group]


@saved("Lemmatiser")
class EndingLemmatiser:
    rules: dict[str, Rule]

    def _rule_for(self, form: str, tag: str) -> Rule:
        for key in _keys(form, tag):
            if key in self.rules:
                return self.rules[key]
        return False, 0, ""

    def lemma(self, form: str, tag: str) -> str:
        lower, cut, ending = self._rule_for(form, tag)
        stem = form.lower() if lower else form
        return (stem[: max(len(stem) - cut, 0)] + ending).strip() or form


@saved("Tagger")
class JointTagger:
    """A chain with a label for each pair of UPOS and XPOS."""

    chain: Chain
    upos: Sequence[str]  # for each of the chain's labels
    xpos: Sequence[str]
    lexicon: TagLexicon
    lemmatiser: EndingLemmatiser | None

    @cached_property
    def _lemma(self) -> Callable[[str, int], str]:
        """Remembers the commonest words, which every piece of a long input has."""

        @lru_cache(_REMEMBERED)
        def lemma(form: str, label: int) -> str:
            assert self.lemmatiser
            return self.lemmatiser.lemma(form, f"{self.upos[label]} {self.xpos[label]}")

        return lemma

    def tag(self, corpus: Corpus, confidence: bool = False, kept: object = None) -> Corpus:
        """Overwrite every annotation of a word: what was not learnt becomes blank."""
        codes, forms = columns.strings(corpus, "form", {})
        lower = columns.hashes(columns.strings(corpus, "lower", {}).values)
        known = {"known": Column.of_numbers(self.lexicon.look_up(lower)).take(codes)}
        labels = self.chain.decode(
            Nodes.build(corpus, corpus.offsets, self.chain.linear.columns, known)
        )
        predicted = dict.fromkeys(("lemma", "xpos", "feats"), Column.blank(corpus.words))
        predicted["upos"] = Column(labels, self.upos)
        if not (xpos := Column(labels, self.xpos)).is_blank():
            predicted["xpos"] = xpos
        if self.lemmatiser:
            pairs, index = np.unique(
                codes.astype(np.int64) * len(self.upos) + labels, return_inverse=True
            )
            lemmas = [
                self._lemma(forms[word], label)
                for word, label in (divmod(pair, len(self.upos)) for pair in pairs.tolist())
            ]
            predicted["lemma"] = Column(index, lemmas)
        return corpus.replace(**predicted)
