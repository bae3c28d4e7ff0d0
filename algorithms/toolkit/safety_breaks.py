"""The two editable factors of safety that part high, medium and low hazard."""

from __future__ import annotations

from ...inputs.quantities import Quantity
from ...layers.errors import UserError
from ...layers.legends import Classes, hazard_legend
from ...layers.translation import later, tr
from .form import Form
from .job import Job

_HIGH_BELOW = Quantity(later("Hazard is high under this factor of safety"), "", 0, 10, must_be_positive=True)
_LOW_ABOVE = Quantity(later("Hazard is low over this factor of safety"), "", 0, 10, must_be_positive=True)


def declare_breaks(form: Form) -> None:
    form.advanced.quantity("HIGH_BELOW", _HIGH_BELOW, 1.0)
    form.advanced.quantity("LOW_ABOVE", _LOW_ABOVE, 1.5)


def open_breaks(job: Job) -> tuple[tuple[float, float], Classes]:
    """The breaks, for `hazard_classes`, and the legend that shows them."""
    high, low = job.quantity("HIGH_BELOW", _HIGH_BELOW), job.quantity("LOW_ABOVE", _LOW_ABOVE)
    if high >= low:
        raise UserError(
            tr(
                "The break for high hazard ({high:g}) must be under the break for low hazard ({low:g}).",
                high=high,
                low=low,
            )
        )
    return (high, low), hazard_legend((f"FS > {low:g}", f"FS {high:g} – {low:g}", f"FS < {high:g}"))
