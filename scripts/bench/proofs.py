"""Large systems with Tenon's defaults, beside the time that Spin takes for a few philosophers."""

from . import peers
from .families import philosophers
from .measure import Bench, Defines, fixture, heading, row


def run(bench: Bench) -> None:
    few, many = (3, 10) if bench.is_small else (6, 1000)
    states = bench.check("philosophers", {"N": few}, "--exhaustive")[1]["states"]
    job = peers.Job(philosophers.FAMILY, {"N": few}, states, bench.folder)
    spins = [peer(job).seconds for name, peer in peers.installed().items() if name.startswith("Spin")]
    heading("Deadlock, with defaults", "Model", "Verdict", "Method", "Seconds", "MB", f"Share of Spin's time for {few}")

    def show(name: str, verdict: str, method: str, seconds: float, megabytes: str) -> None:
        row(name, verdict, method, f"{seconds:.3f}", megabytes, f"{seconds / min(spins):.3f}" if spins else "no Spin")

    if spins:
        show(f"Spin, philosophers N={few}", "holds", "full search", min(spins), "")
    cases: list[tuple[str, Defines, int]] = [
        *(("philosophers", {"N": scale * many}, 0) for scale in (1, 10, 100)),
        *(("token_ring", {"N": scale * many}, 0) for scale in (1, 10)),
        *(("client_server_tree", {"N": scale * many, "FANOUT": 3}, 0) for scale in (1, 10)),
        ("client_server_tree", {"N": many, "FANOUT": many - 1}, 0),
        # These come last: reading a long trace makes this script large, and a child's peak starts at its parent's.
        *(("philosophers", {"N": scale * many, "SYMMETRIC": True}, 1) for scale in (1, 10)),
    ]
    for name, defines, status in cases:
        if bench.only not in name:
            continue
        found, result = bench.check(name, defines, status=status)
        title = " ".join([name, *(f"{key}={value}" for key, value in defines.items())])
        show(title, result["verdict"], result["method"], found.seconds, f"{found.peak_bytes / 1e6:.0f}")
        if result["trace"]:
            (bench.folder / "trace.json").write_text(found.stdout)
            replayed = bench.run("replay", fixture(name), "trace.json")
            steps = len(result["trace"]["steps"])
            show(f"its {steps:,} steps", "fits", "replay", replayed.seconds, f"{replayed.peak_bytes / 1e6:.0f}")
