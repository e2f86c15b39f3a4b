"""Refinement and minimisation, beside mCRL2's tools on the same transition systems."""

from pathlib import Path

from .measure import Bench, BenchmarkError, Measured, TooSlowError, heading, mcrl2_tool, measure, row

MODEL = """
const N = 10
type Item = 0..2
interface Pipe { in put(item: Item) }

component Cell {
  port from: provides Pipe
  port onward: requires Pipe
  var held: Item = 0
  initial state Empty { on from.put(item) -> Full { held = item } }
  state Full { send onward.put(held) -> Empty { held = 0 } }
}

component Chain {
  port from: provides Pipe
  port onward: requires Pipe
  part cell[N]: Cell
  connect from to cell[0].from
  for i in 1..N - 1 { connect cell[i - 1].onward to cell[i].from rendezvous }
  connect onward to cell[N - 1].onward
}

component Queue {
  port from: provides Pipe
  port onward: requires Pipe
  var items: [Item; N] = [0; N]
  var size: 0..N = 0
  initial state Ready {
    on from.put(item) if size < N { items[size] = item  size = size + 1 }
    send onward.put(items[0]) if size > 0 {
      for i in 1..N - 1 { items[i - 1] = items[i] }
      items[N - 1] = 0
      size = size - 1
    }
  }
}

check traces: Chain refines Queue in traces
check failures: Chain refines Queue in failures
check divergences: Chain refines Queue in divergences
check alone: Chain is deadlock free
"""
PREORDERS = {"traces": "weak-trace-ac", "failures": "weak-failures", "divergences": "failures-divergence"}
EQUIVALENCES = {"branching": "branching-bisim", "divergence": "dpbranching-bisim", "weak": "weak-bisim"}
# The seconds after which a peer is stopped.
PATIENCE = 30


def size(path: Path) -> list[int]:
    """The transitions and the states of a file in the Aldebaran format."""
    with path.open() as file:
        return [int(number) for number in file.readline().strip("des ()\n").split(",")[1:]]


def race(title: str, ours: Measured, command: list[str], folder: Path) -> Measured | None:
    try:
        theirs = measure(command, folder, limit=PATIENCE)
    except TooSlowError:
        row(title, f"{ours.seconds:.2f}", f"over {PATIENCE}", f"over {PATIENCE / ours.seconds:.1f}")
        return None
    row(title, f"{ours.seconds:.2f}", f"{theirs.seconds:.2f}", f"{theirs.seconds / ours.seconds:.1f}")
    return theirs


def run(bench: Bench) -> None:
    compare, convert = mcrl2_tool("ltscompare"), mcrl2_tool("ltsconvert")
    if compare is None or convert is None:
        print("\nRefinement is not measured, since mCRL2 is not installed.")
        return
    (bench.folder / "m.tenon").write_text(MODEL)
    model = ["m.tenon", "-D", f"N={3 if bench.is_small else 10}"]
    measure([bench.tenon, "export", *model, "--to", "aut"], bench.folder)
    chain, queue = "m.Chain.aut", "m.Queue.aut"
    transitions, states = size(bench.folder / chain)
    title = f"A chain of cells: {states:,} states, {transitions:,} transitions"
    heading(title, "Task", "Tenon's seconds", "mCRL2's seconds", "Times Tenon's time")
    for name, preorder in PREORDERS.items():
        ours = bench.run("check", *model, "--only", name, "--exhaustive")
        theirs = race(f"Refines in {name}", ours, [compare, f"--preorder={preorder}", chain, queue], bench.folder)
        if theirs and theirs.stdout.split()[-1:] != ["true"]:
            raise BenchmarkError(f"ltscompare denies the refinement in {name}: {theirs.stdout}")
    for name, equivalence in EQUIVALENCES.items():
        ours = bench.run("export", *model, "--only", "alone", "--to", "aut", "--minimise", name, "-o", name)
        theirs = race(f"Minimise, {name}", ours, [convert, f"-e{equivalence}", chain, "least.aut"], bench.folder)
        if theirs and size(bench.folder / "least.aut")[1] != size(bench.folder / name / "m.aut")[1]:
            raise BenchmarkError(f"ltsconvert leaves other states for {name}")
