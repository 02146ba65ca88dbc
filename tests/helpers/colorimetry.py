"""Colour temperature by other formulas than the product's: Kim and others (2002) one way, McCamy (1992) back."""


def black_body_xy(kelvin):
    """From 2,222 to 25,000 K."""
    m = 1000 / kelvin
    if kelvin <= 4000:
        x = -0.2661239 * m**3 - 0.2343589 * m**2 + 0.8776956 * m + 0.179910
        return x, -0.9549476 * x**3 - 1.37418593 * x**2 + 2.09137015 * x - 0.16748867
    x = -3.0258469 * m**3 + 2.1070379 * m**2 + 0.2226347 * m + 0.240390
    return x, 3.0817580 * x**3 - 5.87338670 * x**2 + 3.75112997 * x - 0.37001483


def black_body_rgb(kelvin):
    """Linear sRGB, with 6500 K as white and the largest at 1."""

    def rgb(kelvin):
        x, y = black_body_xy(kelvin)
        rows = [(3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)]
        return [a * x + b * y + c * (1 - x - y) for a, b, c in rows]

    balanced = [value / white for value, white in zip(rgb(kelvin), rgb(6500), strict=True)]
    return [value / max(balanced) for value in balanced]


def mixed_mired(warm, cold, warm_kelvin=2700, cold_kelvin=6500):
    """Of these levels on two LEDs that give equal lumens."""
    (xw, yw), (xc, yc) = black_body_xy(warm_kelvin), black_body_xy(cold_kelvin)
    total = warm / yw + cold / yc
    x, y = (warm * xw / yw + cold * xc / yc) / total, (warm + cold) / total
    n = (x - 0.3320) / (0.1858 - y)
    return 1e6 / (449 * n**3 + 3525 * n**2 + 6823.3 * n + 5520.33)
