"""Workers for kernels that are tested without QGIS."""

import numpy as np


class OneThread:
    def results(self, work, items, span):
        with np.errstate(invalid="ignore"):
            return [work(item) for item in items]

    def check_cancelled(self):
        pass
