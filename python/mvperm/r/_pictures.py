"""Pictures for R's graphics devices."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from mvperm.engine._errors import InputError


def render(drawn: Any, inches: tuple[float, float], dpi: float, file: str | None) -> dict[str, Any]:
    """Save what a ``plot`` method drew to ``file``, or else return its pixels, four bytes each."""
    import matplotlib.pyplot as plt

    figure = np.ravel(np.array(drawn, dtype=object))[0].figure
    try:
        if file is not None:
            figure.savefig(file, dpi=dpi)
            return {}
        # The picture keeps its shape, and so its layout; R fits it to the device.
        natural = figure.get_size_inches()
        dpi = max(round(dpi * min(np.divide(inches, natural))), 50)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=dpi)
        buffer.seek(0)
        pixels = np.rint(plt.imread(buffer) * 255).astype(np.uint8)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot save the picture: {error}") from None
    finally:
        plt.close(figure)
    height, width, _ = pixels.shape
    return {"pixels": bytearray(pixels.tobytes()), "height": height, "width": width}
