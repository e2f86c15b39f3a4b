"""Drives Spin, Rumur and mCRL2 through a whole state space. Only the search is timed, never a compiler."""

import os
import platform
import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .families import Family
from .measure import BenchmarkError, Defines, Measured, mcrl2_tool, measure

CORES = len(os.sched_getaffinity(0))


@dataclass(frozen=True)
class Job:
    family: Family
    size: Defines
    # Known from Tenon, so that each peer can start with a table that is large enough.
    states: int
    folder: Path
    # In seconds.
    limit: float = 3600


@dataclass(frozen=True)
class Counted:
    seconds: float
    peak_bytes: int
    states: int
    transitions: int


def number(pattern: str, run: Measured) -> int:
    """The number in the last match. Spin writes large ones with eight digits and an exponent."""
    found = re.findall(pattern, run.stdout + run.stderr)
    if not found:
        raise BenchmarkError(f"`{pattern}` is not in this output:\n{run.stdout[-2000:]}{run.stderr[-2000:]}")
    return round(float(found[-1]))


def spin(job: Job, breadth_first: bool = False) -> Counted:
    (job.folder / "model.pml").write_text(job.family.promela(job.size))
    # Spin's own optimisations of the model would give it other states.
    measure(["spin", "-o1", "-o2", "-o3", "-a", "model.pml"], job.folder)
    options = ["-DSAFETY", "-DNOREDUCE", "-DNOFAIR", "-DNOBOUNDCHECK", *(["-DBFS"] if breadth_first else [])]
    measure(["gcc", "-O2", "-w", *options, "-o", "pan", "pan.c"], job.folder)
    table = f"-w{job.states.bit_length()}"
    run = measure(["./pan", "-n", table, f"-m{job.states + 1}"], job.folder, limit=job.limit)
    if number(r"errors: (\d+)", run) > 0:
        raise BenchmarkError(f"Spin found an error:\n{run.stdout}")
    # Spin counts the arrival in the initial state as a transition.
    transitions = number(r"(\S+) transitions \(=", run) - 1
    return Counted(run.seconds, run.peak_bytes, number(r"(\S+) states, stored", run), transitions)


def rumur(job: Job) -> Counted:
    (job.folder / "model.m").write_text(job.family.murphi(job.size))
    options = ["--threads", str(CORES), "--deadlock-detection", "stuck", "--set-capacity", str(64 * job.states)]
    measure(["rumur", *options, "--counterexample-trace", "off", "--output", "model.c", "model.m"], job.folder)
    machine = ["-march=native", "-mcx16"] if platform.machine() == "x86_64" else []
    measure(["gcc", "-std=c11", "-O3", *machine, "-o", "verifier", "model.c", "-lpthread", "-latomic"], job.folder)
    run = measure(["./verifier"], job.folder, limit=job.limit)
    return Counted(run.seconds, run.peak_bytes, number(r"(\d+) states, ", run), number(r"(\d+) rules fired", run))


def mcrl2(job: Job) -> Counted:
    (job.folder / "model.mcrl2").write_text(job.family.mcrl2(job.size))
    measure([str(mcrl2_tool("mcrl22lps")), "model.mcrl2", "model.lps"], job.folder)
    command = [str(mcrl2_tool("lps2lts")), "--verbose", "--cached", f"--threads={CORES}", "model.lps"]
    run = measure(command, job.folder, limit=job.limit)
    states, transitions = number(r"(\d+) states and", run), number(r"and (\d+) transitions", run)
    return Counted(run.seconds, run.peak_bytes, states, transitions)


def installed() -> dict[str, Callable[[Job], Counted]]:
    found: dict[str, Callable[[Job], Counted]] = {}
    if shutil.which("gcc") and shutil.which("rumur"):
        found["Rumur"] = rumur
    if shutil.which("gcc") and shutil.which("spin"):
        found["Spin"] = spin
        found["Spin, breadth first"] = lambda job: spin(job, breadth_first=True)
    if mcrl2_tool("lps2lts"):
        found["mCRL2"] = mcrl2
    return found
