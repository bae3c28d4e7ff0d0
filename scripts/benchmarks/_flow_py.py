"""Run by Flow-Py's own Python: from given.npz to found.npz, with 11°, 15 m/s and its default spreading."""

import time

import numpy as np
from avaframe.com4FlowPy.flowCore import calculation

given = np.load("given.npz")
fixed = {f"var{name}{part}": None for name in ("Umax", "Alpha", "Exponent") for part in ("Bool", "Array")}
model = [given["dem"], None, given["release"], 11, 8, 3e-4, 15**2 / (2 * 9.81), -9999, float(given["cell"])]
switches = [False, False, fixed, False, False, None, None, [], {"relIdArray": None, "relIdBool": False}]
start = time.perf_counter()
counts = calculation(model + switches)[2]
np.savez("found.npz", reached=counts > 0, seconds=time.perf_counter() - start)
