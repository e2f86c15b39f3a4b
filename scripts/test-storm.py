#!/usr/bin/env python3
"""Has Storm solve the chains that Tenon exports, and compares the figures. It needs `pip install stormpy`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import stormpy  # type: ignore[import-not-found, import-untyped, unused-ignore]

ROOT = Path(__file__).resolve().parents[1]
# Storm's own precision is 1e-6.
TOLERANCE = 2e-6
# A fixture, a check, what it measures, and its seconds.
CASES = [
    ("queue", "idle", "share", 0.0),
    ("queue", "full", "share", 0.0),
    ("queue", "room", "passages", 0.5),
    ("queue", "ends", "first passage", 2.0),
    ("checkout", "express", "passages", 40.0),
    ("checkout", "normal", "passages", 40.0),
    ("checkout", "sales", "throughput", 3600.0),
    ("checkout", "rests", "share", 0.0),
]

Jumps = list[tuple[int, int, float]]


def read(stem: Path) -> tuple[Any, Jumps]:
    """Storm reads explicit files of another kind, so the matrix is handed over."""
    (size, _), *lines = (line.split() for line in Path(f"{stem}.tra").read_text().splitlines())
    jumps = [(int(source), int(target), float(rate)) for source, target, rate in lines]
    header, *lines = (line.split() for line in Path(f"{stem}.lab").read_text().splitlines())
    names = [entry.split('"')[1] for entry in header]
    labeling = stormpy.storage.StateLabeling(int(size))
    for name in names:
        labeling.add_label(name)
    for state, *labels in lines:
        for label in labels:
            labeling.add_label_to_state(names[int(label)], int(state.rstrip(":")))
    matrix = stormpy.SparseMatrixBuilder(rows=int(size), columns=int(size))
    for jump in sorted(jumps + [(state, state, 1.0) for state in labeling.get_states("deadlock")]):
        matrix.add_next_value(*jump)
    parts = stormpy.SparseModelComponents(matrix.build(), labeling, rate_transitions=True)
    return stormpy.storage.SparseCtmc(parts), jumps


def solve(stem: Path, kind: str, seconds: float) -> float:
    chain, jumps = read(stem)
    settings = stormpy.Environment()
    settings.solver_environment.set_linear_equation_solver_type(stormpy.EquationSolverType.eigen)

    def check(formula: str) -> Any:
        return stormpy.model_checking(chain, stormpy.parse_properties(formula)[0], environment=settings)

    if kind in ("share", "first passage"):
        formula = 'LRA=? ["goal"]' if kind == "share" else f'P=? [F<={seconds} !"owed"]'
        return float(check(formula).at(chain.initial_states[0]))
    shares, owed = stormpy.compute_steady_state_distribution(settings, chain), set(chain.labeling.get_states("owed"))
    starts = [(to, shares.at(source) * rate) for source, to, rate in jumps if to in owed and source not in owed]
    total = float(sum(flow for _, flow in starts))
    if kind == "throughput":
        return total * seconds
    ends = check(f'P=? [F<={seconds} !"owed"]')
    return float(sum(flow * ends.at(state) for state, flow in starts)) / total


def main() -> int:
    tenon = sys.argv[1] if sys.argv[1:] else ROOT / "target/debug/tenon"
    differences = []
    for name, check, kind, seconds in CASES:
        model = [ROOT / f"fixtures/markov/{name}.tenon", "--only", check]
        checked = subprocess.run([tenon, "check", *model, "--format", "json"], capture_output=True, check=False)
        ours = json.loads(checked.stdout)["checks"][0]["figure"]["value"]
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([tenon, "export", *model, "--to", "prism", "-o", folder], capture_output=True, check=True)
            theirs = solve(Path(folder) / f"{name}.{check}", kind, seconds)
        differences.append(abs(ours - theirs) / max(ours, 1.0))
        print(f"{name}.{check}: Tenon {ours:.12f}, Storm {theirs:.12f}, difference {differences[-1]:.1e}")
    return int(not all(difference <= TOLERANCE for difference in differences))


if __name__ == "__main__":
    sys.exit(main())
