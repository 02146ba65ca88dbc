"""Finds the look behind dimmed levels."""

import numpy as np


def undimmed(part, looks):
    """The first look of which every level is the same share, to within one step, and that share."""
    seen = np.frombuffer(part, np.uint8).astype(float)
    for look in looks if seen.any() else ():
        full = np.frombuffer(look, np.uint8).astype(float)
        share = min(seen @ full / max(full @ full, 1), 1)
        if np.abs(seen - share * full).max() <= 1:
            return look, float(share)
    return part, 1.0
