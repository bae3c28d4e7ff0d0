"""Finishing a tool's report with its warnings and how it was made."""

from __future__ import annotations

from typing import Any

from ...layers.about import plugin_version
from ...layers.translation import tr
from ...reports.document import Document, Paragraph, cell_text
from ...reports.html_page import html_page
from .job import Job


def write_report(job: Job, key: str, document: Document) -> None:
    """Warnings go first, where the person who signs will see them; parameters and source go last."""
    job.log.run_final_checks()
    document.blocks[:0] = [Paragraph(warning, is_warning=True) for warning in job.log.warnings]
    document.heading(tr("How this was made"))
    document.table(tr("Parameters"), [tr("Parameter"), tr("Value")], parameter_rows(job))
    origin = f"Ladera {plugin_version()}, {job.provenance.method}. "
    document.paragraph(origin + tr("Source: {source}.", source=job.provenance.source))
    job.report = document
    job.outputs.text(key, html_page(document))


def parameter_rows(job: Job) -> list[tuple[str, str]]:
    return [(job.label(key), _shown(job, key, value)) for key, value in job.provenance.parameters.items()]


def _shown(job: Job, key: str, value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(_shown(job, key, item) for item in value)
    if isinstance(value, bool):
        return tr("Yes") if value else tr("No")
    return job.options(key)[value] if job.options(key) else cell_text(value, ".10g")
