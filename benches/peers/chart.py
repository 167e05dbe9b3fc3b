"""A bar chart of a comparison, as SVG.

A page's theme need not be the one that an image is told of. So the chart has no background, and only
middle tones, which can be read on white and on black alike.
"""

import math
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from commands import Failure
from speeds import PARSERS, VALIDATORS, Row, figure

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 860, 120, 250, 84, 12
BAR, GAP = 12, 12
INK = "#757d87"


class Series(NamedTuple):
    label: str
    colour: str
    programs: list[str]
    """The bar is that of the fastest."""


SERIES = [
    Series("xsdjit", "#2f7de1", ["jit"]),
    Series("xsdjit, interpreter", "#7fb2ee", ["interpreter"]),
    Series("fastest other validator", "#dd7a1f", VALIDATORS),
    Series("fastest parser, not validating", "#8c939c", PARSERS),
]


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def rectangle(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{BAR - 1}" fill="{colour}"/>'


def legend(series: list[Series]) -> Iterator[str]:
    x = float(LEFT)
    for label, colour, _ in series:
        yield rectangle(x, 36, BAR - 1, colour)
        yield text(x + 16, 45.5, label)
        x += 40 + 6.8 * len(label)


def grid(fastest: float, scale: float, height: int) -> Iterator[str]:
    power = 10.0 ** math.floor(math.log10(fastest / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if fastest / (power * factor) <= 6)
    for tick in range(int(fastest / step) + 1):
        x = LEFT + tick * step * scale
        yield f'<path d="M{x:.1f} {TOP - 6}V{height - BOTTOM}" stroke="{INK}" stroke-opacity="0.2"/>'
        yield text(x, TOP - 12, f"{tick * step:,g}", 'text-anchor="middle"')


def bars(row: Row, series: list[Series], top: float, scale: float) -> Iterator[str]:
    yield text(
        LEFT - 10, top + BAR * len(series) / 2 + 4, row.workload, 'text-anchor="end" font-weight="600"'
    )
    for index, (_, colour, programs) in enumerate(series):
        if (speed := row.fastest(programs)) is None:
            continue
        y, end = top + index * BAR, LEFT + max(speed * scale, 1)
        yield rectangle(LEFT, y, end - LEFT, colour)
        if programs == ["jit"] and (ratio := row.ratio()):
            words = f"{figure(speed)} ({figure(ratio)}\N{MULTIPLICATION SIGN} any other validator)"
            yield text(end + 5, y + 9, words, f'font-size="11" font-weight="600" fill="{colour}"')
        else:
            yield text(end + 5, y + 9, figure(speed), 'font-size="11"')


def to_svg(rows: list[Row]) -> str:
    fastest = max((speed for row in rows for speed in row.speeds.values()), default=0)
    if not fastest:
        raise Failure("there are no speeds to draw")
    series = [one for one in SERIES if any(row.fastest(one.programs) is not None for row in rows)]
    pitch, scale = BAR * len(series) + GAP, (WIDTH - LEFT - RIGHT) / fastest
    height, title = TOP + pitch * len(rows) + BOTTOM, "Speed in MB/s, on one core. Longer is faster."
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" role="img"',
        f'  viewBox="0 0 {WIDTH} {height}" fill="{INK}" font-size="13"',
        '  font-family="Helvetica, Arial, DejaVu Sans, sans-serif">',
        f"<title>{title}</title>",
        text(LEFT, 22, title, 'font-size="16" font-weight="600"'),
        *legend(series),
        *grid(fastest, scale, height),
        *(part for index, row in enumerate(rows) for part in bars(row, series, TOP + index * pitch, scale)),
        "</svg>\n",
    ]
    return "\n".join(parts)
