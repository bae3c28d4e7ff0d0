"""Seeded synthetic rain, and files that hold it."""

import numpy as np

FIRST_DAY = np.datetime64("1990-01-01")


def synthetic_rain(seed, years=30, mean_wet_day_mm=11.0):
    """Half of the days are wet, with exponential depths in tenths of a mm."""
    random, days = np.random.default_rng(seed), int(365.25 * years)
    return np.round(random.exponential(mean_wet_day_mm, days) * (random.random(days) < 0.5), 1)


def write_rain(path, **series):
    """A column for each gauge, from FIRST_DAY."""
    rows = np.column_stack(list(series.values())).tolist()
    lines = [f"{FIRST_DAY + day}," + ",".join(map(str, row)).replace("nan", "") for day, row in enumerate(rows)]
    path.write_text("\n".join(["date," + ",".join(series), *lines]), encoding="utf-8")
    return path


def plain_windows(mm, short_days=3, long_days=15):
    """Each day's accumulated and antecedent rain, summed one day at a time."""
    sums = np.full((2, len(mm)), np.nan)
    for day in range(short_days + long_days - 1, len(mm)):
        start = day + 1 - short_days
        sums[:, day] = mm[start : day + 1].sum(), mm[start - long_days : start].sum()
    return np.round(sums, 6)
