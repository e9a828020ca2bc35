#!/usr/bin/env python3
"""Runs voltop in tmux and saves its screen as a picture. Needs tmux, Pillow and DejaVu Sans Mono.

With no arguments it remakes the README's picture:
    cargo build --release && scripts/screenshot.py
"""

import argparse
import os
import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace

from PIL import Image, ImageDraw, ImageFont

Colour = tuple[int, int, int]

README_COMMAND: str = "target/release/voltop demo august-2024 --from 08:30 --paused"
CELL_WIDTH: int = 10
CELL_HEIGHT: int = 20
MARGIN: int = 10
# Foreground and background of the terminal.
PAPER: dict[str, tuple[Colour, Colour]] = {
    "dark": ((216, 222, 233), (17, 20, 26)),
    "light": ((30, 34, 40), (252, 252, 250)),
}
BRAILLE_DOTS: list[tuple[int, int]] = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]


@dataclass(frozen=True)
class Pen:
    colour: Colour | None = None
    bold: bool = False
    dim: bool = False
    underlined: bool = False
    reversed: bool = False


def has_loaded(tmux: list[str]) -> bool:
    screen: str = subprocess.check_output([*tmux, "capture-pane", "-p"], text=True)
    return "q quit" in screen and "loading" not in screen


def capture(command: str, columns: int, rows: int, keys: list[str], wait: float) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        tmux: list[str] = ["tmux", "-u", "-f", os.devnull, "-S", f"{folder}/socket"]
        shell: str = f"env COLORTERM=truecolor XDG_CONFIG_HOME={folder} XDG_DATA_HOME={folder} {command}; sleep 60"
        subprocess.run([*tmux, "new-session", "-d", "-x", str(columns), "-y", str(rows), shell], check=True)
        try:
            deadline: float = time.monotonic() + wait
            while time.monotonic() < deadline and not has_loaded(tmux):
                time.sleep(0.2)
            for key in keys:
                subprocess.run([*tmux, "send-keys", key], check=True)
                time.sleep(0.2)
            time.sleep(0.3)
            return subprocess.check_output([*tmux, "capture-pane", "-p", "-e", "-N"], text=True).splitlines()
        finally:
            subprocess.run([*tmux, "kill-server"], check=False)


def restyle(pen: Pen, parameters: str) -> Pen:
    codes: list[int] = [int(code or 0) for code in parameters.split(";")]
    switches: dict[int, str] = {1: "bold", 2: "dim", 4: "underlined", 7: "reversed"}
    while codes:
        code: int = codes.pop(0)
        if code == 0:
            pen = Pen()
        elif code in switches:
            pen = replace(pen, **{switches[code]: True})
        elif code == 39:
            pen = replace(pen, colour=None)
        elif code == 38 and codes[0] == 2:
            pen, codes = replace(pen, colour=(codes[1], codes[2], codes[3])), codes[4:]
    return pen


def draw_cell(draw: ImageDraw.ImageDraw, x: int, y: int, glyph: str, ink: Colour, font: ImageFont.FreeTypeFont) -> None:
    """Braille and bars are drawn by hand, as terminals do, so that they fill the cell."""
    if "\u2800" <= glyph <= "\u28ff":
        for bit, (across, down) in enumerate(BRAILLE_DOTS):
            if (ord(glyph) - 0x2800) >> bit & 1:
                left, top = x + 1 + 5 * across, y + 1 + 5 * down
                draw.rectangle((left, top, left + 2, top + 2), fill=ink)
    elif glyph == "▀":
        draw.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT // 2 - 1), fill=ink)
    elif "▁" <= glyph <= "█":
        height: int = CELL_HEIGHT * (ord(glyph) - 0x2580) // 8
        draw.rectangle((x, y + CELL_HEIGHT - height, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), fill=ink)
    else:
        draw.text((x, y), glyph, font=font, fill=ink)


def render(lines: list[str], columns: int, paper: str) -> Image.Image:
    foreground, background = PAPER[paper]
    fonts = [ImageFont.truetype(name, 16.6) for name in ("DejaVuSansMono.ttf", "DejaVuSansMono-Bold.ttf")]
    image = Image.new("RGB", (columns * CELL_WIDTH + 2 * MARGIN, len(lines) * CELL_HEIGHT + 2 * MARGIN), background)
    draw = ImageDraw.Draw(image)
    pen = Pen()
    for row, line in enumerate(lines):
        x, y = MARGIN, MARGIN + row * CELL_HEIGHT
        for parameters, glyph in re.findall(r"\x1b\[([0-9;]*)m|(.)", line):
            if not glyph:
                pen = restyle(pen, parameters)
                continue
            ink: Colour = pen.colour or foreground
            if pen.dim:
                ink = ((ink[0] + background[0]) // 2, (ink[1] + background[1]) // 2, (ink[2] + background[2]) // 2)
            if pen.reversed:
                draw.rectangle((x, y, x + CELL_WIDTH - 1, y + CELL_HEIGHT - 1), fill=ink)
                ink = background
            if pen.underlined:
                draw.line((x, y + CELL_HEIGHT - 2, x + CELL_WIDTH, y + CELL_HEIGHT - 2), fill=ink)
            draw_cell(draw, x, y, glyph, ink, fonts[pen.bold])
            x += CELL_WIDTH
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--command", default=README_COMMAND)
    parser.add_argument("--out", default="docs/screen.png")
    parser.add_argument("--size", default="160x45")
    parser.add_argument("--keys", default="", help="tmux key names, separated by spaces")
    parser.add_argument("--paper", choices=PAPER, default="dark")
    parser.add_argument("--wait", type=float, default=30.0, help="the most seconds to wait for the source to load")
    args = parser.parse_args()
    columns, rows = map(int, args.size.split("x"))
    lines: list[str] = capture(args.command, columns, rows, shlex.split(args.keys), args.wait)
    render(lines, columns, args.paper).save(args.out, optimize=True)


if __name__ == "__main__":
    main()
