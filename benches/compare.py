#!/usr/bin/env python3
"""Times the release binary as a whole process, in turns with Polars loading the same file.

    pip install polars zstandard && cargo build --release && benches/compare.py

It makes simulated quotes unless you name real files. Linux only: it reads /proc.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import polars

sys.dont_write_bytecode = True

from harness import FOURTEEN, Monitor, Voltop, cpu_clock, in_turns, timed
from inputs import Day, unpack, write_reply

DEFAULTS = "vix,rx1,rx2,rx3,cx1,cx2,surface,avix,bsiv"
PARTS = ["formats", "firm", "live", "reply", "screen", "scale"]


def report(what: str, figure: str) -> None:
    print(f"{what:<50}{figure}", flush=True)


def against_polars(voltop: Voltop, day: Day, rounds: int, clock: Callable[[], float]) -> None:
    def load_csv(path: Path) -> Callable[[], object]:
        return lambda: polars.read_csv(path, columns=day.columns, schema_overrides=day.types)

    for name, path, load in [
        ("CSV", day.csv, load_csv(day.csv)),
        ("CSV under zstd", day.zstd, load_csv(day.zstd)),
        ("Parquet", day.parquet, lambda: polars.read_parquet(day.parquet, columns=day.columns)),
        ("JSON Lines", day.jsonl, lambda: polars.read_ndjson(day.jsonl)),
    ]:
        theirs, ours = in_turns(rounds, load, voltop.compute(path, "vix"), clock=clock)
        figure = f"{ours * 1e3:.0f} ms: {ours / theirs:.2f} of Polars {polars.__version__}'s {theirs * 1e3:.0f} ms"
        report(f"{name}, {path.stat().st_size / 1e6:.0f} MB", figure)
    dbn, fourteen = in_turns(rounds, voltop.compute(day.dbn, "vix"), voltop.compute(day.csv, FOURTEEN), clock=clock)
    report(f"DBN under zstd, {day.dbn.stat().st_size / 1e6:.0f} MB", f"{dbn * 1e3:.0f} ms")
    report("CSV to 14 indices", f"{fourteen * 1e3:.0f} ms")


def check_results(voltop: Voltop, day: Day) -> None:
    expected = voltop.rows(day.csv, 1)
    runs = [(path, threads) for path in (day.csv, day.zstd, day.parquet, day.jsonl) for threads in (1, 2, 7)]
    others = [f"{path.name} on {threads}" for path, threads in runs if voltop.rows(path, threads) != expected]
    report("results of the first four on 1, 2 and 7 threads", f"DIFFER: {', '.join(others)}" if others else "the same")


def cost_of_firm(voltop: Voltop, day: Day, rounds: int) -> None:
    for name, others in [("the default indices", DEFAULTS), ("vix alone", "vix")]:
        alone, both = in_turns(rounds, voltop.compute(day.parquet, others), voltop.compute(day.parquet, f"{others},firm"), clock=cpu_clock)
        report(f"firm beside {name}", f"{(both - alone) * 1e3 / day.snapshots:.3f} ms of CPU a snapshot")


def live_and_recorded(voltop: Voltop, day: Day, folder: Path, rounds: int, clock: Callable[[], float]) -> None:
    # A file that has only just changed is given time to settle.
    os.utime(day.zstd, (time.time() - 10,) * 2)

    def live() -> None:
        options = ["--index", "vix", "--format", "csv", "--count", day.snapshots]
        voltop.run("live", "spx", "--feed", day.zstd, *options, "--record", tempfile.mkdtemp(dir=folder))

    fed, computed = in_turns(min(rounds, 5), live, voltop.compute(day.zstd, "vix"), clock=cpu_clock)
    report("the day through live --feed, recorded", f"{fed * 1e3:.0f} ms of CPU: {fed / computed:.1f} times compute's")
    recording, plain = next(folder.glob("*/spx/*.csv.zst")), folder / "recorded.csv"
    unpack(recording, plain)
    packed, unpacked = in_turns(rounds, voltop.compute(recording, "vix"), voltop.compute(plain, "vix"), clock=clock)
    report("its recording", f"{packed * 1e3:.0f} ms: {packed / unpacked:.2f} of the same rows as CSV")


def on_screen(voltop: Voltop, day: Path, rounds: int) -> None:
    firsts: list[float] = []
    for _ in range(rounds):
        start = time.perf_counter()
        demo = Monitor(voltop)
        firsts.append(time.perf_counter() - start)
        demo.close()
    report("voltop to its first frame with firm", f"{statistics.median(firsts) * 1e3:.0f} ms")

    monitor = Monitor(voltop, "replay", day, "--paused")
    monitor.settle(1.0)
    keys = [b"\x1b[F", b"\x1b[5~", b"\x1b[D", b",", b"j", b"\x1b[H", b"\x1b[6~", b"\x1b[C", b"k"] * 20
    times = sorted(timed(lambda: monitor.frame(key)) for key in keys)
    report("a key or seek to its frame with firm, 200x60", f"{statistics.median(times) * 1e3:.1f} ms, slowest {times[-1] * 1e3:.1f} ms")
    before = monitor.cpu_seconds()
    elapsed = timed(lambda: monitor.settle(5.0))
    report("CPU while paused", f"{100 * (monitor.cpu_seconds() - before) / elapsed:.3f}% of a core")
    monitor.close()


def at_scale(voltop: Voltop, folder: Path, day: Path) -> None:
    dense, month = folder / "dense.csv", folder / "month.csv"
    voltop.run("simulate", "calm", "--step", "30s", "--density", 10, "--out", dense)
    voltop.run("simulate", "calm", "--step", "30s", "--days", 20, "--out", month)
    usual, tenfold = in_turns(3, voltop.compute(day, FOURTEEN), voltop.compute(dense, FOURTEEN))
    report("ten times the contracts (simulated)", f"{tenfold / usual:.1f} times as long, {voltop.peak_megabytes(dense):.0f} MB")
    report("one day and twenty (simulated)", f"{voltop.peak_megabytes(day):.0f} MB and {voltop.peak_megabytes(month):.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=Path("target/release/voltop"))
    parser.add_argument("--day", type=Path, help="a day of SPX in DataShop's layout or voltop's own, as .csv or .csv.zst")
    parser.add_argument("--reply", type=Path, help="a reply of Cboe's delayed SPX feed")
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--cpu", action="store_true", help="time files by CPU, which a busy machine disturbs less")
    args = parser.parse_args()
    clock = cpu_clock if args.cpu else time.perf_counter
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        voltop, simulated = Voltop(args.binary, folder), folder / "simulated.csv"
        voltop.run("simulate", "calm", "--step", "30s", "--out", simulated)
        day = Day(args.day or simulated, folder)
        if "formats" in args.only:
            against_polars(voltop, day, args.rounds, clock)
            check_results(voltop, day)
        if "firm" in args.only:
            cost_of_firm(voltop, day, args.rounds)
        if "live" in args.only:
            live_and_recorded(voltop, day, folder, args.rounds, clock)
        if "reply" in args.only:
            reply = args.reply or write_reply(simulated, folder / "reply.json")
            (seconds,) = in_turns(args.rounds, voltop.compute(reply, FOURTEEN), clock=clock)
            report(f"a Cboe reply of {reply.stat().st_size / 1e6:.0f} MB to 14 indices", f"{seconds * 1e3:.0f} ms")
        if "screen" in args.only:
            on_screen(voltop, day.csv, args.rounds)
        if "scale" in args.only:
            at_scale(voltop, folder, simulated)


if __name__ == "__main__":
    main()
