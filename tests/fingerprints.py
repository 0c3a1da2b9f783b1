"""A hash of the code that each step can reach, so that an edit cannot go unnoticed by the cache.

    python tests/fingerprints.py                   record new steps, and those whose version rose
    python tests/fingerprints.py --same-results    also declare that the other edits change nothing

Comments, docstrings and layout do not count. A class brings in its subclasses, and a protocol the
classes that implement it.
"""

import ast
import hashlib
import json
import sys
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1] / "depx"
RECORD = Path(__file__).parent / "fixtures" / "steps.json"
# These run steps, or talk to the user, and cannot change a result.
MACHINERY = {
    *(
        "depx.errors",
        "depx.runtime",
        "depx.pipeline.data.snapshots",
        "depx.timing",
        "depx.progress",
        "depx.registry",
        "depx.plugins",
    ),
    *(f"depx.pipeline.{name}" for name in ("steps", "cache", "parallel", "settings")),
}


def spelt(node):
    """Like ast.dump, without docstrings or the empty fields that differ between Pythons."""
    if isinstance(node, list):
        return [spelt(item) for item in node if not is_docstring(item) and not is_planning(item)]
    if not isinstance(node, ast.AST):
        return repr(node)
    fields = {
        name: spelt(value) for name, value in ast.iter_fields(node) if value not in (None, [])
    }
    return [type(node).__name__, fields]


def is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def is_planning(node):
    """A function of the config or the context runs before any step, and chooses its arguments."""
    arguments = node.args.args if isinstance(node, ast.FunctionDef) else ()
    return any(getattr(a.annotation, "id", None) in ("Config", "Context") for a in arguments)


def walk(node):
    yield node
    for child in ast.iter_child_nodes(node):
        if not is_planning(child):
            yield from walk(child)


def calls(node, *names):
    decorators = getattr(node, "decorator_list", ())
    return [d for d in decorators if isinstance(d, ast.Call) and getattr(d.func, "id", 0) in names]


def members(node):
    return {item.name for item in node.body if isinstance(item, ast.FunctionDef)}


class Code:
    def __init__(self, package):
        self.definitions, self.imports = {}, {}  # by module and name
        for path in sorted(package.rglob("*.py")):
            module = ".".join(("depx", *path.relative_to(package).with_suffix("").parts))
            self.read(module, ast.parse(path.read_text("utf-8")))
        self.classes = {
            key: nodes[0]
            for key, nodes in self.definitions.items()
            if isinstance(nodes[0], ast.ClassDef)
        }
        for name in ("bases", "stand_ins", "uses", "digest"):
            setattr(self, name, cache(getattr(self, name)))

    def read(self, module, tree):
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom):
                for alias in node.names:
                    self.imports[module, alias.asname or alias.name] = node.module, alias.name
        for node in tree.body:
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                names = [node.name]
            else:
                stored = (n for n in ast.walk(node) if isinstance(getattr(n, "ctx", 0), ast.Store))
                names = [name.id for name in stored if isinstance(name, ast.Name)]
            for name in names:
                self.definitions.setdefault((module, name), []).append(node)

    def resolve(self, module, node):
        """The definition that `name` or `module.name` means, if it is one of depx's."""
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            key = ".".join(self.imports.get((module, node.value.id), ())), node.attr
        elif isinstance(node, ast.Name):
            key = module, node.id
        else:
            return None
        while key not in self.definitions and key in self.imports:
            key = self.imports[key]
        return key if key in self.definitions and key[0] not in MACHINERY else None

    def bases(self, key):
        nodes = self.classes[key].bases if key in self.classes else ()
        return {self.resolve(key[0], node) for node in nodes} - {None}

    def stand_ins(self, key):
        """A definition, with the subclasses and implementations that may stand for it."""
        meant = {key}
        if key in self.classes:
            is_protocol = "Protocol" in map(ast.unparse, self.classes[key].bases)
            required = members(self.classes[key]) - {"gives"}  # which is a class variable
            for other, node in self.classes.items():
                if key in self.bases(other):
                    meant |= self.stand_ins(other)
                elif is_protocol and required <= members(node):
                    meant.add(other)
        return meant

    def uses(self, key):
        nodes = (node for definition in self.definitions[key] for node in walk(definition))
        named = {self.resolve(key[0], node) for node in nodes} - {None} - self.bases(key)
        return self.bases(key).union(*map(self.stand_ins, named))

    def digest(self, key):
        return hashlib.sha256(json.dumps(spelt(self.definitions[key])).encode()).hexdigest()

    def fingerprint(self, key):
        reached, waiting = set(), [key]
        while waiting:
            new = self.uses(waiting.pop()) - reached
            reached |= new
            waiting += new
        digests = sorted(map(self.digest, reached | {key}))
        return hashlib.sha256("".join(digests).encode()).hexdigest()[:12]


def fingerprints(package=PACKAGE):
    """Each step's version and fingerprint, by the name that its keys hold."""
    code, steps = Code(package), {}
    for key, (node, *_) in code.definitions.items():
        for decorator in calls(node, "step", "view"):
            given = [ast.literal_eval(a) for a in decorator.args]
            given += [ast.literal_eval(keyword.value) for keyword in decorator.keywords]
            name = given.pop(0) if decorator.func.id == "step" else node.name
            assert name not in steps, f"two steps are named {name}"
            steps[name] = [given[0] if given else 1, code.fingerprint(key)]
    return dict(sorted(steps.items()))


def stale(recorded, current):
    """The steps whose code has changed while their version has not risen."""
    return [
        name
        for name, (version, code) in current.items()
        if name in recorded and code != recorded[name][1] and version <= recorded[name][0]
    ]


if __name__ == "__main__":
    current = fingerprints()
    unversioned = stale(json.loads(RECORD.read_text()), current)
    if unversioned and sys.argv[1:] != ["--same-results"]:
        sys.exit(
            f"The code of these steps has changed: {', '.join(unversioned)}.\n"
            "Raise the version of each whose result may differ. For the rest, add --same-results."
        )
    lines = (f" {json.dumps(name)}: {json.dumps(entry)}" for name, entry in current.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
