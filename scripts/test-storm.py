#!/usr/bin/env python3
"""Has Storm solve the chains that Tenon exports, and compares the figures. It needs stormpy 2 from PyPI."""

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
    """Storm's explicit files have other headings, and labels by name."""
    _, *lines = (line.split() for line in Path(f"{stem}.tra").read_text().splitlines())
    jumps = [(int(source), int(target), float(rate)) for source, target, rate in lines]
    header, *lines = (line.split() for line in Path(f"{stem}.lab").read_text().splitlines())
    names = [entry.split('"')[1] for entry in header]
    labels = {int(state.rstrip(":")): " ".join(names[int(label)] for label in own) for state, *own in lines}
    loops = [(state, state, 1.0) for state, own in labels.items() if "deadlock" in own]
    tra, lab = stem.with_name("storm.tra"), stem.with_name("storm.lab")
    tra.write_text("ctmc\n" + "".join(f"{source} {to} {rate}\n" for source, to, rate in sorted(jumps + loops)))
    lab.write_text(f"#DECLARATION\n{' '.join(names)}\n#END\n" + "".join(f"{at} {own}\n" for at, own in labels.items()))
    return stormpy.build_model_from_explicit(tra, lab), jumps


def solve(stem: Path, kind: str, seconds: float) -> float:
    chain, jumps = read(stem)
    settings = stormpy.environments.sound()

    def check(formula: str) -> list[float]:
        values = stormpy.model_checking(chain, stormpy.parse_property(formula), environment=settings)
        return [values[state] for state in range(chain.nr_states)]

    if kind in ("share", "first passage"):
        formula = 'LRA=? ["goal"]' if kind == "share" else f'P=? [F<={seconds} !"owed"]'
        return float(check(formula)[chain.initial_states[0]])
    shares = stormpy.analysis.compute_steady_state_distribution(chain, environment=settings)
    owed = set(chain.labeling.get_states("owed"))
    starts = [(to, shares[source] * rate) for source, to, rate in jumps if to in owed and source not in owed]
    total = float(sum(flow for _, flow in starts))
    if kind == "throughput":
        return total * seconds
    ends = check(f'P=? [F<={seconds} !"owed"]')
    return float(sum(flow * ends[state] for state, flow in starts)) / total


def main() -> int:
    tenon = sys.argv[1] if sys.argv[1:] else ROOT / "target/debug/tenon"
    differences = []
    for name, check, kind, seconds in CASES:
        model = [f"{ROOT}/fixtures/markov/{name}.tenon", "--only", check]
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
