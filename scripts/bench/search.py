"""Raw search: every tool visits the same states, with no reduction."""

import math
from dataclasses import replace

from . import peers
from .families import Family, election, philosophers, ring_buffer, sliding_window
from .measure import Bench, BenchmarkError, Defines, TooSlowError, heading, row

FAMILIES = [philosophers.FAMILY, ring_buffer.FAMILY, election.FAMILY, sliding_window.FAMILY]
# A peer is stopped once it has taken this many times as long as the fastest before it, and at least a minute.
PATIENCE = 1.5


def confirm(name: str, theirs: peers.Counted, ours: peers.Counted) -> None:
    # Spin prints eight digits.
    if theirs.states != ours.states or not math.isclose(theirs.transitions, ours.transitions, rel_tol=1e-7):
        raise BenchmarkError(f"{name} has another state space: {theirs}, where Tenon has {ours}")


def tenon(bench: Bench, family: Family, size: Defines, threads: int) -> peers.Counted:
    run, result = bench.check(family.fixture, size, "--exhaustive", "--threads", str(threads))
    return peers.Counted(run.seconds, run.peak_bytes, result["states"], result["transitions"])


def compare(bench: Bench, family: Family) -> None:
    size = family.small if bench.is_small else family.large
    ours = tenon(bench, family, size, peers.CORES)
    title = f"{family.fixture} {dict(size)}: {ours.states:,} states, {ours.transitions:,} transitions"
    heading(title, "Tool", "Seconds", "Bytes a state", "Times Tenon's time")

    def show(name: str, found: peers.Counted) -> None:
        confirm(name, found, ours)
        ratio = found.seconds / ours.seconds
        row(name, f"{found.seconds:.2f}", f"{found.peak_bytes / found.states:.1f}", f"{ratio:.1f}")

    show(f"Tenon, {peers.CORES} threads", ours)
    show("Tenon, 1 thread", tenon(replace(bench, repeat=1), family, size, 1))
    job = peers.Job(family, size, ours.states, bench.folder)
    for name, peer in peers.installed().items():
        try:
            found = peer(job)
        except TooSlowError:
            small = tenon(bench, family, family.small, 1)
            confirm(name, peer(peers.Job(family, family.small, small.states, bench.folder)), small)
            row(name, f"stopped at {job.limit:.0f}", "", f"over {job.limit / ours.seconds:.1f}")
        else:
            show(name, found)
            job = replace(job, limit=min(job.limit, max(60, PATIENCE * found.seconds)))


def run(bench: Bench) -> None:
    if not peers.installed():
        raise BenchmarkError("no peer is installed; install gcc with spin or rumur, or set TENON_MCRL2")
    for family in FAMILIES:
        if bench.only in family.fixture:
            compare(bench, family)
