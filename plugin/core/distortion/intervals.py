"""Round steps of distortion, for the classes of a legend and for contours."""

from __future__ import annotations

import math
from itertools import count


def round_step(span: float, most: int) -> float:
    """The least of 1, 2 or 5 times a power of ten that divides `span` into `most` parts or fewer."""
    least = max(span / most, 1e-3)
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least * (1 - 1e-12))


def class_limits(least: float, greatest: float, tolerance: float, most: int) -> list[float]:
    """Sizes of distortion, in ppm, that part the classes on either side of zero: the tolerance, then round values.

    Fewer than `most` round values follow. They lie among the sizes that occur, so that a map which is
    wholly outside the tolerance still shows its relief.
    """
    largest = max(abs(least), abs(greatest))
    smallest = max(tolerance, least, -greatest)
    if largest <= smallest:
        return [tolerance]
    step = round_step(largest - smallest, most - 1)
    limits = [tolerance]
    for multiple in count(math.floor(smallest / step) + 1):
        if multiple * step >= largest:
            break
        if multiple * step >= tolerance + step / 4:
            limits.append(multiple * step)
    return limits
