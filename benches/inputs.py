"""Writes one day of quotes again in each format that is timed."""

import csv
import json
import struct
from datetime import date, timedelta
from pathlib import Path

import polars
import zstandard

OWN_COLUMNS = ["time", "root", "expiry", "strike", "type", "bid", "ask", "volume"]
DATASHOP_COLUMNS = ["quote_datetime", "root", "expiration", "strike", "option_type", "bid", "ask", "trade_volume"]
REPLY_CONTRACTS = 31_000


def unpack(packed: Path, plain: Path) -> None:
    with packed.open("rb") as source, plain.open("wb") as target:
        zstandard.ZstdDecompressor().copy_stream(source, target)


class Day:
    """A day in DataShop's layout or voltop's own, as CSV, CSV under zstd, Parquet, JSON Lines and DBN."""

    def __init__(self, source: Path, folder: Path) -> None:
        endings = ["csv", "csv.zst", "parquet", "jsonl", "dbn.zst"]
        self.csv, self.zstd, self.parquet, self.jsonl, self.dbn = (folder / f"day.{ending}" for ending in endings)
        if source.suffix == ".zst":
            self.zstd.write_bytes(source.read_bytes())
            unpack(source, self.csv)
        else:
            self.csv.write_bytes(source.read_bytes())
            self.zstd.write_bytes(zstandard.compress(source.read_bytes()))
        with self.csv.open() as file:
            is_datashop = "quote_datetime" in file.readline()
        self.columns = DATASHOP_COLUMNS if is_datashop else OWN_COLUMNS
        time, _, expiry, strike, _, bid, ask, _ = self.columns
        instant = polars.Datetime(time_zone="UTC")
        dates = {time: polars.Datetime, expiry: polars.Date} if is_datashop else {time: instant, expiry: instant}
        self.types = dates | dict.fromkeys([strike, bid, ask], polars.Float64)
        table = polars.read_csv(self.csv, schema_overrides=self.types, infer_schema_length=None)
        self.snapshots = table[time].n_unique()
        table.write_parquet(self.parquet)
        table.select(self.columns).write_ndjson(self.jsonl)
        if is_datashop:
            table = table.with_columns(polars.col(time).dt.replace_time_zone("America/New_York"))
        write_dbn(table.select(self.columns).with_columns(polars.col(time).dt.epoch("ns")).sort(time), self.dbn)


def write_dbn(table: polars.DataFrame, path: Path) -> None:
    """Version 2 of Databento's format, with a cbbo-1m record for every row."""
    numbers: dict[tuple, int] = {}
    records = bytearray()
    record = struct.Struct("<BBHIQ qI4x Q8x qq16x")
    for time, root, expiry, strike, side, bid, ask, _ in table.iter_rows():
        number = numbers.setdefault((root, expiry, side, strike), len(numbers))
        prices = round((bid or 0) * 1e9), round((ask or 0) * 1e9)
        records += record.pack(record.size // 4, 0xC1, 30, number, time, 0, 0, time, *prices)
    start = table.item(0, 0)
    first_day = date(1970, 1, 1) + timedelta(seconds=start / 1e9)
    days = (int(f"{day:%Y%m%d}") for day in (first_day, first_day + timedelta(days=2)))
    mapping, (since, until) = struct.Struct("<71sIII71s"), days
    # The schema is cbbo-1m, and the symbols are mapped from parents to instrument numbers.
    metadata = struct.pack("<16sHQQQBBBH53x5I", b"OPRA.PILLAR", 16, start, 2**64 - 1, 0, 4, 0, 0, 71, 0, 0, 0, 0, len(numbers))
    for (root, expiry, side, strike), number in numbers.items():
        symbol = f"{root:<6}{expiry:%y%m%d}{side}{round(strike * 1000):08}"
        metadata += mapping.pack(symbol.encode(), 1, since, until, str(number).encode())
    path.write_bytes(zstandard.compress(b"DBN\x02" + struct.pack("<I", len(metadata)) + metadata + records))


def write_reply(day: Path, path: Path) -> Path:
    """A reply of Cboe's shape and size, from the first simulated snapshot repeated over many expiries."""
    with day.open() as file:
        rows = [row for row, _ in zip(csv.DictReader(file), range(5000))]
    chain = [r for r in rows if (r["time"], r["expiry"]) == (rows[0]["time"], rows[0]["expiry"])]
    unused = "bid_size ask_size iv delta gamma vega theta rho theo change open high low percent_change prev_day_close".split()
    options = [
        {"option": f"SPXW{date(2026, 7, 24) + timedelta(weeks=week):%y%m%d}{row['type']}{round(float(row['strike']) * 1000):08}"}
        | {name: float(row[name] or 0) for name in ("bid", "ask", "volume", "open_interest")}
        | dict.fromkeys(unused, 12.3456)
        | {"last_trade_price": 1.0, "last_trade_time": "2026-07-22T09:46:42", "tick": "up"}
        for week in range(REPLY_CONTRACTS // len(chain))
        for row in chain
    ]
    reply = {"timestamp": "2026-07-22 18:00:00", "data": {"options": options, "symbol": "^SPX"}, "symbol": "_SPX"}
    path.write_text(json.dumps(reply, separators=(",", ":")))
    return path
