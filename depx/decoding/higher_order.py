"""The best projective tree at sibling or grandchild order, over the candidate arcs.

The items and their order of preference are those of `chart`, but no hypergraph is built: the
tables are dense, and their inner loops run along rows. A context is a head, or at grandchild order
a head with one of the arcs into it.

    right[context, e]   the head with all its right children, whose subtrees end at word e
    left[context, b]    likewise on the left, beginning at word b
    attached[arc, j]    the head in its context j, with its children up to the arc's dependent,
                        and that dependent's inner side

Spans are filled by their left end, from the last word to the first. Rows are flat and padded with
-inf, as in `eisner`.
"""

from typing import NamedTuple

import numpy as np

from depx.decoding.graph import GRANDCHILD, LEFT, RIGHT, SIBLING, Graph, stop_part
from depx.kernels.arrays import Floats, Ints, inlined, kernel, unmanaged
from depx.kernels.intrinsics import LANES, max_of_sums


class _Tables(NamedTuple):
    root: int
    first_arc: int
    row: int  # the length of a row of `right` and `left`
    most: int  # contexts of any one head
    single_root: bool
    grandchildren: bool
    contexts: Ints  # head h has those from contexts[h] up to contexts[h + 1]
    below: Ints  # for each arc, where the rows of its dependent's context begin
    right: Floats
    left: Floats
    attached: Floats


@inlined
def _wide(number: np.int32 | int) -> int:
    """As a 64-bit number, so that a kernel compiles for one type."""
    return np.int64(number)  # type: ignore[return-value]


@kernel
def decode(graph: Graph, scores: Floats, order: int, single_root: bool) -> Ints:
    tree = np.full(len(graph.out) // 2, -1, np.int32)
    for s in range(len(graph.starts) - 1):
        tables = _empty_tables(graph, s, order == 2, single_root)
        _fill(graph, scores, tables, np.empty(tables.most))
        if tables.right[len(tables.contexts) - 2] == -np.inf:
            raise ValueError("the candidate arcs hold no projective tree")
        _trace(graph, scores, tables, tree)
    return tree


@kernel
def _empty_tables(graph: Graph, sentence: int, grandchildren: bool, single_root: bool) -> _Tables:
    root, n = graph.starts[sentence], graph.starts[sentence + 1] - graph.starts[sentence]
    first_arc, end = _wide(graph.out[2 * root]), graph.out[2 * (root + n)]
    contexts, row, most = np.arange(n + 1), n + LANES, 1
    if grandchildren:
        for h in range(1, n + 1):
            contexts[h] = 1 + graph.into[root + h] - graph.into[root]
            most = max(most, contexts[h] - contexts[h - 1])
    below = np.empty(end - first_arc, np.int64)
    for a in range(first_arc, end):
        context = contexts[graph.dependent[a] - root] + (graph.place[a] if grandchildren else 0)
        below[a - first_arc] = context * row
    right, left = np.full(contexts[n] * row, -np.inf), np.full(contexts[n] * row, -np.inf)
    attached = np.empty(len(below) * most)
    sizes = root, first_arc, row, most
    return _Tables(*sizes, single_root, grandchildren, contexts, below, right, left, attached)


@inlined
def _between(tables: _Tables, first: int, second: int, start: int, end: int) -> float:
    """The best way for two neighbouring children, at `start` and `end`, to share the words between.

    `first` and `second` are where their rows begin.
    """
    return max_of_sums(tables.right, first + start, tables.left, second + start + 1, end - start)


@unmanaged
def _attach(graph: Graph, scores: Floats, tables: _Tables, arc: int, best: Floats) -> None:
    """Fill `attached` for an arc, in each context of its head."""
    root, base, most, attached = tables.root, tables.first_arc, tables.most, tables.attached
    h, d, below = graph.head[arc] - root, graph.dependent[arc] - root, tables.below[arc - base]
    count, part = tables.contexts[h + 1] - tables.contexts[h], graph.first[SIBLING, arc]
    inner = tables.left[below + h + 1] if d > h else tables.right[below + h - 1]
    for j in range(count):
        best[j] = inner + scores[part]
    nearest = graph.out[2 * (root + h) + (d > h)]
    for p in range(nearest, 0 if tables.single_root and h == 0 else arc):
        s, sibling = graph.dependent[p] - root, tables.below[p - base]
        if d > h:
            joined = _between(tables, sibling, below, s, d)
        else:
            joined = _between(tables, below, sibling, d, s)
        if joined > -np.inf:
            joined += scores[part + 1 + p - nearest]
            for j in range(count):
                best[j] = max(best[j], attached[np.uint64((p - base) * most + j)] + joined)
    for j in range(count):
        total = best[j] + scores[arc]
        if tables.grandchildren and h:
            total += scores[graph.first[GRANDCHILD, arc] + j]
        attached[(arc - base) * most + j] = total


@unmanaged
def _extend_right(graph: Graph, scores: Floats, tables: _Tables, arc: int) -> None:
    """Offer an arc as its head's last to the right, for every place that its subtree can end."""
    root, right, n = tables.root, tables.right, len(tables.contexts) - 1
    h, d, a = graph.head[arc] - root, graph.dependent[arc] - root, arc - tables.first_arc
    stop, source = scores[stop_part(graph, root + h, RIGHT, arc)], tables.below[a]
    for end in range(d, n):
        if right[source + end] > -np.inf:
            rest = right[source + end] + stop
            for j in range(tables.contexts[h + 1] - tables.contexts[h]):
                cell = np.uint64((tables.contexts[h] + j) * tables.row + end)
                right[cell] = max(
                    right[cell], tables.attached[np.uint64(a * tables.most + j)] + rest
                )


@unmanaged
def _extend_left(graph: Graph, scores: Floats, tables: _Tables, h: int, begin: int) -> None:
    """A head's left side, where it begins at a given word."""
    root, left = tables.root, tables.left
    for arc in range(graph.out[2 * (root + h)], graph.out[2 * (root + h) + 1]):
        if graph.dependent[arc] - root < begin:
            break
        a = arc - tables.first_arc
        if left[tables.below[a] + begin] > -np.inf:
            rest = left[tables.below[a] + begin] + scores[stop_part(graph, root + h, LEFT, arc)]
            for j in range(tables.contexts[h + 1] - tables.contexts[h]):
                cell = np.uint64((tables.contexts[h] + j) * tables.row + begin)
                left[cell] = max(left[cell], tables.attached[np.uint64(a * tables.most + j)] + rest)


@unmanaged
def _fill(graph: Graph, scores: Floats, tables: _Tables, room: Floats) -> None:
    root, n = tables.root, len(tables.contexts) - 1
    for s in range(n - 1, -1, -1):
        for context in range(tables.contexts[s], tables.contexts[s + 1]):
            tables.left[context * tables.row + s] = scores[stop_part(graph, root + s, LEFT, -1)]
            tables.right[context * tables.row + s] = scores[stop_part(graph, root + s, RIGHT, -1)]
        for arc in range(graph.out[2 * (root + s) + 1], graph.out[2 * (root + s) + 2]):
            _attach(graph, scores, tables, _wide(arc), room)
            _extend_right(graph, scores, tables, arc)
        for place in range(graph.into[root + s], graph.into[root + s + 1]):
            if graph.head[graph.incoming[place]] > root + s:
                _attach(graph, scores, tables, _wide(graph.incoming[place]), room)
        for h in range(s + 1, n if s else 0):
            _extend_left(graph, scores, tables, h, s)


@kernel
def _trace(graph: Graph, scores: Floats, tables: _Tables, tree: Ints) -> None:
    """Follow the best choice down from the root. Among equals, the nearest to the head wins."""
    root, base, most, attached = tables.root, tables.first_arc, tables.most, tables.attached
    sides = [(0, 0, len(tables.contexts) - 2)]  # a head, its context, and where one side ends
    while sides:
        h, j, end = sides.pop()
        if h == end:
            continue
        side, step = (RIGHT, 1) if end > h else (LEFT, -1)
        outer, inner = (tables.right, tables.left) if side else (tables.left, tables.right)
        nearest, arc, top = _wide(graph.out[2 * (root + h) + side]), -1, -np.inf
        for p in range(nearest, graph.out[2 * (root + h) + side + 1]):
            value = attached[(p - base) * most + j] + outer[tables.below[p - base] + end]
            value += scores[stop_part(graph, root + h, side, p)]
            if value > top:
                arc, top = p, value
        while arc >= 0:  # from the outermost child inwards
            d, below = graph.dependent[arc] - root, tables.below[arc - base]
            part, previous, split = graph.first[SIBLING, arc], -1, h
            top = inner[below + h + step] + scores[part]
            for p in range(nearest, 0 if tables.single_root and h == 0 else arc):
                before = attached[(p - base) * most + j] + scores[part + 1 + p - nearest]
                for r in range(graph.dependent[p] - root, d, step):
                    value = before + outer[tables.below[p - base] + r] + inner[below + r + step]
                    if value > top:
                        previous, split, top = p, r, value
            tree[root + d] = root + h
            context = _wide(graph.place[arc]) if tables.grandchildren else 0
            sides.append((d, context, end))
            sides.append((d, context, split + step))
            arc, end = previous, split
