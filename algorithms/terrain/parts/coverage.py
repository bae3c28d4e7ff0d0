"""Refusing to deliver maps with nothing on them."""

from __future__ import annotations

import numpy as np

from ....kernels.arrays import Array
from ....layers.errors import no_result
from ....layers.log import Log


class Coverage:
    """Stops the run at its end unless some tile that it has seen held a value."""

    def __init__(self, log: Log) -> None:
        self._is_empty = True
        log.check_at_end(self._judge)

    def seen(self, values: Array) -> Array:
        if self._is_empty and not np.isnan(values).all():
            self._is_empty = False
        return values

    def _judge(self) -> None:
        if self._is_empty:
            raise no_result()
