"""Every structure in a study: its `system` or its options, and each assembly's."""

from collections import Counter
from dataclasses import dataclass, field

from optirel import limits
from optirel.errors import InputError
from optirel.keys.findings import Findings, Key
from optirel.model.structure.as_tree import as_tree
from optirel.model.structure.gates import Gate, Structure, leaves, opening, series
from optirel.study import schema
from optirel.study.building.fault_trees import read_tree
from optirel.study.building.structures import Names, read_structure


@dataclass
class Written:
    key: Key
    names: Names = field(default_factory=Names)
    structure: Structure | None = None  # None if it has a mistake
    phases: list[tuple[Structure, frozenset[int]]] = field(
        default_factory=list
    )  # with their blocks


@dataclass
class Systems:
    options: dict[str | None, Written]  # under None, if the study has only one
    assemblies: dict[str, Written]

    @property
    def every(self) -> list[Written]:
        return [*self.options.values(), *self.assemblies.values()]

    @property
    def names(self) -> set[str]:
        return {name for one in self.every for name in one.names}


def read_systems(study: schema.Study, findings: Findings) -> Systems:
    known = {*study.blocks, *study.parts}

    def read(system: str | schema.Network | None, *key: str) -> Written:
        written = Written(key)
        with findings.at(*key):
            if isinstance(system, schema.Network) and system.options:
                raise InputError(
                    "`options` stand alone, in the study's own `system`. For rival assemblies, "
                    "give a block a list of them as its `part`."
                )
            if isinstance(system, schema.Network) and system.model_fields_set == {"fault_tree"}:
                if not isinstance(tree := system.fault_tree, schema.FaultTree):
                    raise InputError("give the tree's file, or its `gates`.")
                own = (*key, "fault_tree")
                written.structure = read_tree(tree, written.names, known, own, findings)
            elif system is not None:
                written.structure = read_structure(system, written.names, known)
                _warn_of_repeats(written.structure, written, findings)
        return written

    system, options = study.system, dict[str | None, Written]()
    if (
        isinstance(system, schema.Network)
        and system.options
        and schema.plain(system).keys() == {"options"}
    ):
        if len(system.options) > limits.OPTIONS:
            message = f"there are over {limits.OPTIONS}, which is the limit. Use fewer."
            findings.add(("system", "options"), message)
            findings.conclude()
        options = {
            name: read(one, "system", "options", name) for name, one in system.options.items()
        }
    assemblies = {
        name: read(part.system, "parts", name, "system")
        for name, part in study.parts.items()
        if part.system is not None
    }
    options = options or {None: read(system, "system")}
    for one in options.values():
        if study.phases and (one.structure or system is None):
            _read_phases(study, one, known, findings)
        for block in [study.blocks.get(name) for name in one.names]:
            if sites := getattr(block, "spread_over", None):
                one.names[sites]  # they are bought, whether or not the structure names them
    return Systems(options, assemblies)


def _read_phases(study: schema.Study, whole: Written, known: set[str], findings: Findings) -> None:
    """The structure becomes that of all the phases in series, which is how a mission is drawn."""
    usual = whole.structure and (whole.structure, frozenset(whole.names.values()))
    for i, phase in enumerate(study.phases or ()):
        with findings.at("phases", i, "system"):
            if phase.system is not None:
                read_structure(phase.system, own := Names(), known)
                structure = read_structure(phase.system, whole.names, known)
                whole.phases.append((structure, frozenset(whole.names[name] for name in own)))
            elif usual:
                whole.phases.append(usual)
            else:
                raise InputError("this key is missing, and the study has no `system`. Add one.")
    each = [*dict.fromkeys(structure for structure, _ in whole.phases)]
    if len(whole.phases) < len(study.phases or ()):
        findings.conclude()
    if len(each) == 1:
        whole.structure = each[0]
        return
    gates = [as_tree(one, len(whole.names)).as_gate() for one in each]
    members = (
        one for gate in gates for one in (gate.members if gate.k == len(gate.members) else [gate])
    )
    whole.structure = series([*dict.fromkeys(members)])


def _shape(gate: Gate | int) -> object:
    return gate if isinstance(gate, int) else (gate.k, frozenset(map(_shape, gate.members)))


def _warn_of_repeats(gate: Structure | int, written: Written, findings: Findings) -> None:
    """Two like branches look like redundancy, but a name that is used twice is one block."""
    if not isinstance(gate, Gate):
        return
    (shape, count), names = Counter(map(_shape, gate.members)).most_common(1)[0], [*written.names]

    def text(gate: Gate | int) -> str:
        if isinstance(gate, int):
            return names[gate]
        return opening(gate.k, len(gate.members)) + ", ".join(map(text, gate.members)) + ")"

    if count > 1 and gate.k < len(gate.members):
        twin = next(member for member in gate.members if _shape(member) == shape)
        remedy = f"give the block `units: {count}`"
        if len(set(leaves(twin))) > 1:
            remedy = (
                f'make it an assembly: `parts: {{string: {{system: "{text(twin)[:200]}"}}}}` and '
                f"`blocks: {{strings: {{part: string, units: {count}}}}}`"
            )
        findings.warn(
            written.key,
            f"`{text(twin)[:200]}` stands {count} times, but a name used twice is one block, so "
            f"there is no second copy. For independent copies, {remedy}.",
        )
    for member in {_shape(member): member for member in gate.members}.values():
        _warn_of_repeats(member, written, findings)
