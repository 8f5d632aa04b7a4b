import itertools
import math

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from optirel.model.structure.compiling import compile_structure
from optirel.model.structure.gates import IN, OUT, Gate, Network
from optirel.model.structure.path_sets import minimal_paths
from optirel.model.survival import Survival

N = 6
BLOCK = st.integers(0, N - 1)


def gates(members):
    return st.lists(members, min_size=1, max_size=4).flatmap(
        lambda found: st.integers(1, len(found)).map(lambda k: Gate(k, tuple(found)))
    )


EDGES = st.tuples(BLOCK, BLOCK) | st.tuples(st.just(IN), BLOCK) | st.tuples(BLOCK, st.just(OUT))
STRUCTURES = gates(st.recursive(BLOCK, gates, max_leaves=6)) | st.lists(
    EDGES, min_size=6, max_size=16
).map(lambda edges: Network(tuple(edges)))


def works(structure, up):
    if isinstance(structure, int):
        return structure in up
    if isinstance(structure, Gate):
        return sum(works(member, up) for member in structure.members) >= structure.k
    reached = {IN}
    for _ in range(N + 1):
        reached |= {b for a, b in structure.edges if a in reached and b in {*up, OUT}}
    return OUT in reached


SUBSETS = [
    set(chosen) for size in range(N + 1) for chosen in itertools.combinations(range(N), size)
]


def truth_table(structure, r):
    return sum(
        math.prod(r[i] if i in up else 1 - r[i] for i in range(N))
        for up in SUBSETS
        if works(structure, up)
    )


@given(STRUCTURES, st.lists(st.floats(0.05, 0.95), min_size=N, max_size=N), st.integers(1, 2))
def test_the_diagram_equals_the_truth_table(structure, r, times):
    assume(works(structure, SUBSETS[-1]))
    column = np.tile(np.array(r)[:, None], times)
    system, birnbaum = compile_structure(structure, N).birnbaum(Survival(column, 1 - column))
    assert system.works[0] == approx(truth_table(structure, r), rel=1e-12)
    assert system.failed[0] == approx(1 - truth_table(structure, r), abs=1e-13)
    for i in range(N):
        up, down = (truth_table(structure, [*r[:i], state, *r[i + 1 :]]) for state in (1, 0))
        assert birnbaum[i, 0] == approx(up - down, abs=1e-13)


@given(STRUCTURES)
def test_minimal_sets_are_those_that_enumeration_finds(structure):
    assume(works(structure, SUBSETS[-1]))
    diagram = compile_structure(structure, N)
    paths = [up for up in SUBSETS if works(structure, up)]
    cuts = [down for down in SUBSETS if not works(structure, SUBSETS[-1] - down)]
    for found, sets in ((diagram, paths), (diagram.dual(), cuts)):
        minimal = [sorted(one) for one in sets if not any(other < one for other in sets)]
        assert minimal_paths(found, 100) == (minimal, True)


def test_a_list_of_sets_that_is_cut_short_says_so():
    sets, complete = minimal_paths(compile_structure(Gate(15, tuple(range(30))), 30), 50)
    assert (len(sets), complete, {len(one) for one in sets}) == (50, False, {15})
