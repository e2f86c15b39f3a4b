"""How the time to read, lower and export a model grows with its instances."""

from collections.abc import Callable
from pathlib import Path

from .measure import Bench, Defines, fixture, flags, heading, measure, row

# For each fixture, the constants that give it this many instances.
MODELS: dict[str, Callable[[int], Defines]] = {
    "philosophers": lambda instances: {"N": instances // 2},
    "token_ring": lambda instances: {"N": instances},
}
COMMANDS = {
    "validate": ["validate"],
    **{name: ["export", "--to", name, "-o", name] for name in ("cspm", "mcrl2", "promela", "uppaal", "pi")},
}


def run(bench: Bench) -> None:
    sizes = (10, 100) if bench.is_small else (10_000, 100_000)
    heading("Processor seconds by instances", "Model", "Command", *(f"{size:,}" for size in sizes), "Ratio", "MB")
    for name, defines in MODELS.items():
        for title, command in COMMANDS.items() if bench.only in name else []:
            words: list[list[str | Path]] = [
                [bench.tenon, *command, fixture(name), *flags(defines(size))] for size in sizes
            ]
            runs = [measure(line, bench.folder) for line in words]
            times = [run.processor_seconds for run in runs]
            ratio, megabytes = times[1] / max(times[0], 0.001), runs[1].peak_bytes / 1e6
            row(name, title, *(f"{seconds:.2f}" for seconds in times), f"{ratio:.1f}", f"{megabytes:,.0f}")
