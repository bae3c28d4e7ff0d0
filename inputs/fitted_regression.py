"""A displacement regression of one's own, as the table of one row that `fitdisplacement` writes."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass

from ..kernels.displacement_fit import PowerLaw
from ..layers.errors import UserError
from ..layers.log import Log
from ..layers.names import plain
from ..layers.outputs.vector_writer import Records
from ..layers.tables.table import Table
from ..layers.translation import later, tr
from . import quantities
from .quantities import Quantity

_COEFFICIENTS = {
    "a": Quantity(later("Intercept, a"), "", -10, 10),
    "b": Quantity(later("Coefficient of ln(1 − ac / PGA), b"), "", 0, 20),
    "c": Quantity(later("Coefficient of ln(ac / PGA), c"), "", -6, -0.01),
    "sigma_ln": Quantity(later("Standard deviation of ln D"), "", 0, 5, must_be_positive=True),
}
_PEAK = "max_pga_g"


@dataclass(frozen=True)
class FittedRegression:
    """`greatest_pga_g` is that of its strongest record, if known."""

    law: PowerLaw
    greatest_pga_g: float | None

    def records(self) -> Records:
        columns = [(name, float) for name in (*_COEFFICIENTS, _PEAK)]
        return Records(columns, [(*astuple(self.law), self.greatest_pga_g)])


def read_fitted_regression(table: Table, log: Log) -> FittedRegression:
    if len(table.rows) != 1:
        message = tr(
            "“{table}” has {count} rows. Give the table of coefficients, which has one: a, b, c and sigma_ln.",
            table=table.name,
            count=len(table.rows),
        )
        raise UserError(message)

    def value(column: int, quantity: Quantity) -> float:
        if math.isnan(number := table.number(0, column)):
            raise UserError(f"{table.place(0, column)}: {tr('The cell is empty. Fill it in.')}")
        return quantity.check(number, table.place(0, column), log)

    law = PowerLaw(*(value(table.column(name), quantity) for name, quantity in _COEFFICIENTS.items()))
    peak_at = table.find({plain(_PEAK)}, _PEAK)
    return FittedRegression(law, None if peak_at is None else value(peak_at, quantities.PGA))
