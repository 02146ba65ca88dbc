"""Draws docs/sweep.svg from the real renderer: `python -m tests.plot_sweep > docs/sweep.svg`."""

from bridge.render.colour.renderer import renderer_for
from tests.helpers.colorimetry import mixed_mired
from tests.helpers.shows import load, string


def panel(left, title, ticks, curves):
    """`ticks` are the values at the bottom and the top."""

    def y(value):
        return 230 - 190 * (value - ticks[0]) / (ticks[1] - ticks[0])

    yield f'<text x="{left}" y="24" font-weight="bold">{title}</text>'
    yield f'<path d="M{left} 40V230H{left + 255}" fill="none" stroke="#888"/>'
    for value in ticks:
        yield f'<text x="{left - 6}" y="{y(value) + 4:.0f}" text-anchor="end">{value}</text>'
    for x, text in ((0, "0"), (128, "temperature channel"), (255, "255")):
        yield f'<text x="{left + x}" y="248" text-anchor="middle">{text}</text>'
    for name, colour, at, values in curves:
        points = " ".join(f"{left + t},{y(values[t]):.1f}" for t in range(0, 256, 5))
        yield f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield f'<text x="{left + at[0]}" y="{at[1]}" fill="{colour}">{name}</text>'


def main():
    output = load(string("ws2805", 'pixels = 256; mode = "cct"')).outputs[0]
    levels = renderer_for(output).render(bytes(value for t in range(256) for value in (255, t)))
    warm, cold = levels[3::5], levels[4::5]
    total = [w + c for w, c in zip(warm, cold, strict=True)]
    even = [1e6 / 2700 + (1e6 / 6500 - 1e6 / 2700) * t / 255 for t in range(256)]
    mixed = list(map(mixed_mired, warm, cold))
    print(
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 660 260" font-family="sans-serif" font-size="13">'
    )
    print('<rect width="660" height="260" fill="#fff"/>')
    curves = [
        ("warm", "#c60", (20, 110), warm),
        ("cold", "#17c", (205, 110), cold),
        ("sum", "#444", (115, 56), total),
    ]
    print(*panel(45, "Levels", (0, 255), curves), sep="\n")
    curves = [("even steps", "#888", (140, 120), even), ("the mix", "#182", (50, 160), mixed)]
    print(*panel(380, "Colour temperature in mired", (150, 375), curves), sep="\n")
    print("</svg>")


if __name__ == "__main__":
    main()
