"""How the time to read, lower and export a model grows with its instances."""

from collections.abc import Callable

from .measure import Bench, Defines, fixture, flags, heading, row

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
    heading("Seconds by instances", "Model", "Command", *(f"{size:,}" for size in sizes), "Ratio")
    for name, defines in MODELS.items():
        for title, command in COMMANDS.items() if bench.only in name else []:
            times = [bench.run(*command, fixture(name), *flags(defines(size))).seconds for size in sizes]
            row(name, title, *(f"{seconds:.2f}" for seconds in times), f"{times[1] / times[0]:.1f}")
