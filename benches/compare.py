#!/usr/bin/env python3
"""Times the release binary as a whole process, in turns with Polars loading the same file.

    pip install polars && cargo build --release && benches/compare.py

It makes simulated quotes unless you name real files. Linux only: it reads /proc.
"""

import argparse
import csv
import fcntl
import json
import os
import pty
import select
import statistics
import struct
import subprocess
import tempfile
import termios
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

import polars

FOURTEEN: str = "vix,rx1,rx2,rx3,cx1,cx2,surface,avix,svix,tvvix,vvix,evix,vxo,bsiv"
OWN_COLUMNS: list[str] = ["time", "root", "expiry", "strike", "type", "bid", "ask", "volume"]
DATASHOP_COLUMNS: list[str] = ["quote_datetime", "root", "expiration", "strike", "option_type", "bid", "ask", "trade_volume"]
FRAME_END: bytes = b"\x1b[?2026l"
REPLY_CONTRACTS: int = 31_000


def timed(work: Callable[[], object]) -> float:
    start: float = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(rounds: int, *works: Callable[[], object]) -> list[float]:
    """The median seconds of each."""
    times: list[list[float]] = [[timed(work) for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times)]


class Voltop:
    def __init__(self, binary: Path, home: Path) -> None:
        self.binary: str = str(binary)
        self.variables: dict[str, str] = {"HOME": str(home), "TERM": "xterm-256color"}

    def run(self, *arguments: object) -> None:
        command: list[str] = [self.binary, *map(str, arguments)]
        subprocess.run(command, env=self.variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)

    def compute(self, path: Path, indices: str) -> Callable[[], None]:
        return lambda: self.run("compute", path, "--index", indices, "--format", "csv")

    def peak_megabytes(self, path: Path) -> float:
        """Read from /proc, since a child's rusage starts from this process's own size."""
        command: list[str] = [self.binary, "compute", str(path), "--index", FOURTEEN, "--format", "csv"]
        child = subprocess.Popen(command, env=self.variables, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peak: int = 0
        while child.poll() is None:
            lines: list[str] = Path(f"/proc/{child.pid}/status").read_text().splitlines()
            peak = max([peak, *(int(line.split()[1]) for line in lines if line.startswith("VmHWM"))])
            time.sleep(0.002)
        return peak / 1024


class Monitor:
    """The screen in a 200x60 pseudo-terminal."""

    def __init__(self, voltop: Voltop, *arguments: object) -> None:
        self.terminal, other_end = pty.openpty()
        fcntl.ioctl(other_end, termios.TIOCSWINSZ, struct.pack("HHHH", 60, 200, 0, 0))
        command: list[str] = [voltop.binary, *map(str, arguments)]
        ends: dict[str, int] = {"stdin": other_end, "stdout": other_end, "stderr": other_end}
        self.child = subprocess.Popen(command, env=voltop.variables, start_new_session=True, **ends)
        os.close(other_end)
        self.frame()

    def frame(self, key: bytes = b"") -> None:
        os.write(self.terminal, key)
        seen: bytes = b""
        while FRAME_END not in seen:
            seen += os.read(self.terminal, 1 << 16)

    def settle(self, seconds: float) -> None:
        while select.select([self.terminal], [], [], seconds)[0]:
            os.read(self.terminal, 1 << 16)

    def cpu_seconds(self) -> float:
        tasks = Path(f"/proc/{self.child.pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    def close(self) -> None:
        self.child.kill()
        self.child.wait()
        os.close(self.terminal)


def write_reply(day: Path, path: Path) -> None:
    """A reply of Cboe's shape and size, from the first simulated snapshot repeated over many expiries."""
    with day.open() as file:
        rows: list[dict[str, str]] = [row for row, _ in zip(csv.DictReader(file), range(5000))]
    chain: list[dict[str, str]] = [r for r in rows if (r["time"], r["expiry"]) == (rows[0]["time"], rows[0]["expiry"])]
    unused: list[str] = "bid_size ask_size iv delta gamma vega theta rho theo change open high low percent_change prev_day_close".split()
    options: list[dict[str, object]] = [
        {"option": f"SPXW{date(2026, 7, 24) + timedelta(weeks=week):%y%m%d}{row['type']}{round(float(row['strike']) * 1000):08}"}
        | {name: float(row[name] or 0) for name in ("bid", "ask", "volume", "open_interest")}
        | dict.fromkeys(unused, 12.3456)
        | {"last_trade_price": 1.0, "last_trade_time": "2026-07-22T09:46:42", "tick": "up"}
        for week in range(REPLY_CONTRACTS // len(chain))
        for row in chain
    ]
    reply = {"timestamp": "2026-07-22 18:00:00", "data": {"options": options, "symbol": "^SPX"}, "symbol": "_SPX"}
    path.write_text(json.dumps(reply, separators=(",", ":")))


def report(what: str, figure: str) -> None:
    print(f"{what:<46}{figure}", flush=True)


def against_polars(voltop: Voltop, day: Path, rounds: int) -> None:
    with day.open() as file:
        columns: list[str] = DATASHOP_COLUMNS if "quote_datetime" in file.readline() else OWN_COLUMNS
    numbers = dict.fromkeys(["strike", "bid", "ask"], polars.Float64)

    def load(parse_dates: bool) -> Callable[[], object]:
        return lambda: polars.read_csv(day, columns=columns, schema_overrides=numbers, try_parse_dates=parse_dates)

    parsed, as_text, *ours = in_turns(rounds, load(True), load(False), voltop.compute(day, "vix"), voltop.compute(day, FOURTEEN))
    what: str = f"Polars {polars.__version__} loads 8 columns of {day.stat().st_size / 1e6:.0f} MB"
    report(what, f"{parsed * 1e3:.0f} ms, or {as_text * 1e3:.0f} ms with times left as text")
    for name, seconds in zip(["vix", "14 indices"], ours):
        report(f"compute, {name}", f"{seconds * 1e3:.0f} ms: {seconds / parsed:.2f} of Polars, or {seconds / as_text:.2f}")


def on_screen(voltop: Voltop, day: Path, rounds: int) -> None:
    firsts: list[float] = []
    for _ in range(rounds):
        start: float = time.perf_counter()
        demo = Monitor(voltop)
        firsts.append(time.perf_counter() - start)
        demo.close()
    report("voltop to its first frame", f"{statistics.median(firsts) * 1e3:.0f} ms")

    monitor = Monitor(voltop, "replay", day, "--paused")
    monitor.settle(1.0)
    keys: list[bytes] = [b"\x1b[F", b"\x1b[5~", b"\x1b[D", b",", b"j", b"\x1b[H", b"\x1b[6~", b"\x1b[C", b"k"] * 20
    times: list[float] = sorted(timed(lambda: monitor.frame(key)) for key in keys)
    report("a key or seek to its frame, 200x60", f"{statistics.median(times) * 1e3:.1f} ms, slowest {times[-1] * 1e3:.1f} ms")
    before: float = monitor.cpu_seconds()
    elapsed: float = timed(lambda: monitor.settle(5.0))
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
    parser.add_argument("--day", type=Path, help="an unpacked day, in DataShop's layout or voltop's own")
    parser.add_argument("--reply", type=Path, help="an unpacked reply of Cboe's delayed SPX feed")
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--quick", action="store_true", help="leave out the large files")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        voltop, day, reply = Voltop(args.binary, folder), folder / "day.csv", folder / "reply.json"
        voltop.run("simulate", "calm", "--step", "30s", "--out", day)
        write_reply(day, reply)
        against_polars(voltop, args.day or day, args.rounds)
        reply = args.reply or reply
        (seconds,) = in_turns(args.rounds, voltop.compute(reply, FOURTEEN))
        report(f"a Cboe reply of {reply.stat().st_size / 1e6:.0f} MB to 14 indices", f"{seconds * 1e3:.0f} ms")
        on_screen(voltop, args.day or day, args.rounds)
        if not args.quick:
            at_scale(voltop, folder, day)


if __name__ == "__main__":
    main()
