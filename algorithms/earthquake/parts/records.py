"""Accelerograms opened as the dialog says, with their baseline corrected."""

from __future__ import annotations

from dataclasses import replace

from ....inputs.accelerograms.reader import TIME_STEP, Accelerogram, read_accelerograms
from ....inputs.accelerograms.record import G_PER_UNIT
from ....kernels import sliding_block
from ....kernels.arrays import Array
from ....layers.translation import later, tr
from ....reports.sliding_block import ChannelResult
from ...toolkit.form import Form
from ...toolkit.job import Job

_BASELINES = (
    later("Remove a straight line if the record is uncorrected"),
    later("No correction"),
    later("Remove the mean"),
    later("Remove a straight line"),
    later("High-pass filter at 0.1 Hz"),
    later("Band-pass filter from 0.1 to 10 Hz (Jaimes et al. 2013)"),
)
_AUTOMATIC, _NONE, _MEAN, _LINE, _HIGH_PASS, _BAND_PASS = range(len(_BASELINES))


def declare_reading(form: Form, step_label: str) -> None:
    form.advanced.choice("BASELINE", tr("Baseline correction"), list(map(tr, _BASELINES)))
    form.advanced.optional.text("CHANNELS", tr("Channels, by name or number, instead of the horizontal ones"))
    form.advanced.optional.number("TIME_STEP", step_label, decimals=8)


def open_channels(job: Job, source: str, trusts_file: bool = False) -> list[Accelerogram]:
    """With `trusts_file`, UNIT and TIME_STEP serve only where the file is silent."""
    unit = [None, *G_PER_UNIT][job["UNIT"]]
    step_s = job.quantity("TIME_STEP", TIME_STEP) if job.has("TIME_STEP") else None
    records = read_accelerograms(source, job.log, job["CHANNELS"] or "", unit, step_s, trusts_file)
    baseline = job["BASELINE"]
    if baseline == _AUTOMATIC:
        baseline = _LINE if records[0].is_uncorrected else _NONE
    job.log.info(f"{job.label('BASELINE')}: {tr(_BASELINES[baseline])}.")
    return [replace(record, acceleration_g=_corrected(record, baseline)) for record in records]


def warn_of_drift(job: Job, result: ChannelResult) -> None:
    if abs(result.ground_velocity_cm_s[-1]) > 0.5 * result.pgv_cm_s:
        message = tr(
            "In channel “{channel}” the ground is still moving at the end. The record is cut short or needs a "
            "baseline correction (BASELINE).",
            channel=result.record.name,
        )
        job.log.warn(message)


def _corrected(record: Accelerogram, baseline: int) -> Array:
    if baseline == _BAND_PASS:
        return sliding_block.band_passed(record.acceleration_g, record.step_s)
    if baseline == _HIGH_PASS:
        return sliding_block.high_passed(record.acceleration_g, record.step_s)
    if baseline == _NONE:
        return record.acceleration_g
    return sliding_block.without_trend(record.acceleration_g, 0 if baseline == _MEAN else 1)
