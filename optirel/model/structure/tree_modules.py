"""Splitting a fault tree into independent modules, and ordering each one's variables."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import TypeAlias

from optirel.model.structure.gates import FaultTree, TreeGate

# By the number under which they are inputs. Each comes after its own inputs, and the top is last.
Gates: TypeAlias = dict[int, TreeGate]

_MOST_ROUNDS = 4


def _kind(gate: TreeGate) -> str:
    if gate.k == 1:
        return "or"
    return "and" if gate.k == len(gate.inputs) else "vote"


def _like(gate: TreeGate, inputs: list[int]) -> TreeGate:
    """A gate of the same kind, with other inputs. Only in a vote does a repeat count."""
    if _kind(gate) == "vote":
        return TreeGate(gate.k, tuple(inputs))
    once = tuple(dict.fromkeys(inputs))
    return TreeGate(1 if gate.k == 1 else len(once), once)


def depth_first(gates: Gates, top: int, key: Callable[[int], float] | None = None) -> Iterator[int]:
    """Everything under `top` once, each gate after its inputs, which are taken by their `key`."""
    seen, stack = set(), [(top, False)]
    while stack:
        node, is_open = stack.pop()
        if is_open:
            yield node
        elif node not in seen:
            seen.add(node)
            inputs = gates[node].inputs if node in gates else ()
            stack.append((node, True))
            stack += ((one, False) for one in reversed(sorted(inputs, key=key) if key else inputs))


def _under(gates: Gates, top: int) -> Gates:
    return {node: gates[node] for node in depth_first(gates, top) if node in gates}


def _merged(gates: Gates) -> Gates:
    """With twins as one, and with each unshared gate taken into a parent of its own kind."""
    parents = Counter(one for gate in gates.values() for one in gate.inputs)
    done, same, known = Gates(), dict[int, int](), dict[object, int]()
    for node, gate in gates.items():
        inputs: list[int] = []
        for written in gate.inputs:
            one = same.get(written, written)
            is_alike = one in done and _kind(done[one]) == _kind(gate) != "vote"
            inputs += done[one].inputs if is_alike and parents[written] == 1 else [one]
        done[node] = new = _like(gate, inputs)
        same[node] = known.setdefault((new.k, *sorted(new.inputs)), node)
        if len(new.inputs) == 1:
            same[node] = new.inputs[0]
    top = same[node]
    return _under(done, top) if top in done else {node: TreeGate(1, (top,))}


def _factored(gates: Gates) -> Gates:
    """With what its inputs have in common taken out: (a + b)(a + c) is a + bc, and its dual."""
    done, fresh = Gates(), min(gates)
    for node, gate in gates.items():
        inner = [done.get(one) for one in gate.inputs]
        kinds = {_kind(one) if one else "vote" for one in inner}
        members = [one for one in inner if one]
        done[node] = gate
        if len(members) < 2 or len(kinds) > 1 or kinds & {"vote", _kind(gate)}:
            continue
        common = set.intersection(*({*one.inputs} for one in members))
        rests = [[i for i in one.inputs if i not in common] for one in members]
        if common and all(rests):
            own = range(fresh - 1, fresh - len(rests) - 1, -1)
            done |= {i: _like(members[0], rest) for i, rest in zip(own, rests)}
            fresh -= len(rests) + 1
            done[fresh] = TreeGate(gate.k, tuple(own))
            done[node] = _like(members[0], [*sorted(common), fresh])
    return _under(done, node)


def _module_roots(gates: Gates) -> set[int]:
    """The gates under which nothing is reached from elsewhere (Dutuit and Rauzy, 1996)."""
    first, last, left = dict[int, int](), dict[int, int](), dict[int, int]()
    stack, clock = [(next(reversed(gates)), False)], 0
    while stack:
        (node, is_open), clock = stack.pop(), clock + 1
        last[node] = clock
        if is_open:
            left[node] = clock
        elif first.setdefault(node, clock) == clock and node in gates:
            stack.append((node, True))
            stack += ((one, False) for one in gates[node].inputs)
    earliest, latest, roots = dict(first), dict(last), set()
    for node, gate in gates.items():
        low, high = min(earliest[i] for i in gate.inputs), max(latest[i] for i in gate.inputs)
        earliest[node], latest[node] = min(low, first[node]), max(high, last[node])
        if first[node] < low and high < left[node]:
            roots.add(node)
    return roots


def _grouped(gates: Gates) -> Gates:
    """Independent inputs that always stand together, in gates of one kind, become a module."""
    roots, parents = _module_roots(gates), defaultdict[int, list[int]](list)
    for node, gate in gates.items():
        for one in gate.inputs:
            if one not in gates or one in roots:
                parents[one].append(node)
    together = defaultdict[tuple[int, ...], list[int]](list)
    for one, own in parents.items():
        together[tuple(own)].append(one)
    done, fresh = dict(gates), min(gates)
    for above, members in together.items():
        if len(members) > 1 and {_kind(gates[node]) for node in above} in ({"or"}, {"and"}):
            if len(above) == 1 and len(members) == len(gates[above[0]].inputs):
                continue
            fresh, taken = fresh - 1, set(members)
            done[fresh] = _like(gates[above[0]], members)
            for node in above:
                inputs = [fresh if one in taken else one for one in done[node].inputs]
                done[node] = _like(gates[node], inputs)
    return _under(done, next(reversed(gates)))


def modules_of(tree: FaultTree) -> list[Gates]:
    """Innermost first. An input that is not among a module's own gates is a variable of it."""
    gates = _merged({~j: gate for j, gate in enumerate(tree.gates)})
    for _ in range(_MOST_ROUNDS):
        before, gates = gates, _merged(_factored(gates))
        if gates == before:
            break
    gates = _grouped(gates)
    roots = _module_roots(gates)
    inner = {node: gate for node, gate in gates.items() if node not in roots}
    found = []
    for root in (node for node in gates if node in roots):
        inner[root] = gates[root]
        found.append(_under(inner, root))
        del inner[root]
    return found


def orders(module: Gates) -> list[list[int]]:
    """Rival orders of a module's variables. Each is depth first, and none is best for all trees."""
    top, parents = next(reversed(module)), Counter(i for g in module.values() for i in g.inputs)
    weight: dict[int, float] = {}
    for node, gate in module.items():
        weight[node] = min(sum(weight.get(one, 1.0) for one in gate.inputs), 1e300)
    keys: list[Callable[[int], float] | None] = [
        lambda node: -parents[node],
        lambda node: -weight.get(node, 1.0),
        lambda node: weight.get(node, 1.0),
        None,
    ]
    each = (
        tuple(node for node in depth_first(module, top, key) if node not in module) for key in keys
    )
    return [[*order] for order in dict.fromkeys(each if len(module) > 1 else [next(each)])]
