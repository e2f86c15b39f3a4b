"""The Orion protocol's 15 systems from Gamma's repository, beside Table 2 of Gamma's paper."""

import json
import sys

from .measure import ROOT, Bench, heading, row

MODELS = ROOT.parent / "shared/corpus/gamma/examples/hu.bme.mit.gamma.industrial.protocol.casestudy/model"
CONNECTED = "master in Kapcsolodva_4 and slave in Kapcsolodva_1"
# For each channel: the folders of its systems with synchronous and with asynchronous parts, and the paper's seconds.
CHANNELS = {
    "ideal": ("IdealChannel", "IdealChannel", (0.01, 0.01, 0.4)),
    "bursty loss": ("LoseSubsequentMessagesChannel", "LoseSubsequentMessages", (0.4, 0.3, 1.0)),
    "arbitrary loss": ("LoseAnyMessagesChannel", "LoseAnyMessageChannel", (2.0, 1.7, 140.4)),
    "timed loss": ("AllMessagesInAnIntervalChannel", "LoseAllMessagesInInterval", (0.02, 0.02, 0.1)),
    "delay": ("TimingChannel", "TimingChannel", (4.3, 4.1, 7.3)),
}
# What the UPPAAL files in that repository have for the asynchronous systems with faulty channels.
STAGGERED = [f"--period={part}" for part in ("master=346ms", "masterSlaveChannel=347ms", "slave=348ms")]


def run(bench: Bench) -> None:
    if not MODELS.is_dir():
        print(f"orion: left out, since there is no {MODELS}", file=sys.stderr)
        return
    heading("Orion", "Channel", "Composition", "P1", "P2", "States for P2", "Seconds", "MiB", "Paper's seconds")
    for channel, (folder, queued, paper) in list(CHANNELS.items())[: 1 if bench.is_small else None]:
        asynchronous = f"Async/System/AsyncSystem{queued}/AsyncOrionSystem.ggen"
        systems = [
            ("sync", f"Sync/System{folder}/OrionSystem.ggen", [], paper[0]),
            ("cascade", f"Cascade/System{folder}/OrionSystem.ggen", [], paper[1]),
            ("async", asynchronous, [], paper[2]),
            *([] if channel == "ideal" else [("async, staggered", asynchronous, STAGGERED, paper[2])]),
        ]
        for kind, tasks, periods, seconds in systems if bench.only in channel else []:
            properties = [f"--property={claim} {CONNECTED}" for claim in ("can reach", "eventually")]
            status = 1 if (channel, kind) == ("delay", "async") else 0
            measured = bench.run("check", MODELS / tasks, "--format=json", *properties, *periods, status=status)
            first, second = json.loads(measured.stdout)["checks"]
            figures = [f"{second['states']:,}", f"{measured.seconds:.2f}", f"{measured.peak_bytes >> 20}"]
            row(channel, kind, first["verdict"], second["verdict"], *figures, f"{seconds}")
