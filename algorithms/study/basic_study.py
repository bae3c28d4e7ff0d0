"""The basic landslide hazard study of Decreto 1807, from raw layers to maps and report."""

from __future__ import annotations

from typing import Any

from ...layers.errors import writing
from ...layers.main_thread import MainThread
from ...layers.translation import later, speaking, tr
from ...reports.html_page import html_page
from ...reports.map_sheet import PAPERS_MM
from ...reports.study.atlas import Atlas
from ...reports.study.findings import DATABASE
from ...reports.study.technical_report import technical_report
from ...reports.word_document import word_document
from ..toolkit.base import LaderaAlgorithm
from ..toolkit.form import Form
from ..toolkit.job import Job
from ..toolkit.reporting import parameter_rows
from .basic import description, planning, saving
from .basic.checks import Checks, Inputs
from .basic.extents import divide_land
from .basic.hazards import Hazards
from .basic.parameters import DEEP_KEYS, LANGUAGES, declare_study
from .basic.steps import Steps


class BasicStudy(LaderaAlgorithm):
    ID = "basicstudy"
    TITLE = later("Basic hazard study (Decreto 1807)")
    SOURCE = "Decreto 1807 de 2014 (Decreto 1077 de 2015); Aristizábal et al. (2022)"
    TAGS = "basic study,estudio básico,decreto 1807,POT,EOT,PBOT,hazard,amenaza,report,informe"
    LISTS_ALL_PROBLEMS = True
    HELP = (
        later(
            "Runs a municipality's whole basic study. It needs a DEM, and an inventory or soil values; whatever else "
            "lacks data is left out and named. All inputs are checked before the work starts."
        ),
        later(
            "Rural land gets weights of evidence and logistic regression, of which the better in spatial validation is "
            "kept, the rain hazard, and Newmark for each earthquake, dry and saturated. Urban, expansion and "
            "settlement land gets the pseudostatic method, SHALSTAB and, on request, 3D. The scenarios that you choose "
            "are zoned by their worst class; ACA, ACR and building risk follow."
        ),
        later(
            "With no list of earthquakes, Newmark uses NSR-10's Amax. An earthquake on saturated ground is an extreme: "
            "compare the scenarios in the report before you decide which to zone."
        ),
        later(
            "The folder can be moved. It holds a GeoPackage, rasters, a QGIS project, PDF sheets, the report in HTML "
            "and Word, and the settings with which “Run a study again” repeats it. It is a draft for a qualified "
            "professional to check in the field and sign."
        ),
    )

    def declare(self, form: Form) -> None:
        declare_study(form)

    def compute(self, job: Job) -> None:
        with speaking(LANGUAGES[job["LANGUAGE"]]):
            job.relabel(self.declared())
            steps = Steps(job)
            with steps.stage("checks and rain", 0, 0.12):
                inputs = Checks(steps).inputs()
                parameters = saving.stored_parameters(steps)
            _analyse(steps, inputs)
            with steps.stage("description", 0.72, 0.77):
                description.describe_ground(steps, inputs)
                description.describe_inputs(steps, inputs)
                description.copy_context(steps, inputs)
            with steps.stage("project and sheets", 0.77, 0.98):
                _publish_maps(steps, inputs)
            with steps.stage("report", 0.98, 1):
                _write_report(steps, parameters)
            saving.save_settings(steps, parameters)


def _analyse(steps: Steps, inputs: Inputs) -> None:
    hazards, log = Hazards(steps, inputs), steps.job.log
    with steps.stage("land", 0.12, 0.14):
        land = divide_land(steps, inputs)
    if inputs.soil:
        vertical = tr(
            "Soil depth is measured vertically in every method (DEPTH_TYPE). The Newmark tool alone starts from depth "
            "normal to the slope, a thicker layer, and so finds more unstable ground."
        )
        normal = tr("Soil depth is measured normal to the slope in every method (DEPTH_TYPE).")
        steps.assume(normal if inputs.soil.depth_is_normal else vertical)
    if land.rural:
        with steps.stage("susceptibility", 0.14, 0.34):
            hazards.susceptibility(land.rural)
        with steps.stage("newmark", 0.34, 0.42):
            hazards.newmark(land.rural)
    if land.urban:
        with steps.stage("urban", 0.42, 0.54):
            with log.stage(0, 0.2):
                hazards.pseudostatic(land.urban)
            with log.stage(0.2, 0.6):
                hazards.shalstab(land.urban)
            if steps.job["DEEP"]:
                with log.stage(0.6, 1):
                    hazards.deep(land.urban)
    else:
        steps.skip(tr("The analysis of urban and expansion land"), tr("soil values, and land classes with such land"))
    with steps.stage("zoning", 0.54, 0.6):
        planning.zone(steps)
    with steps.stage("condition areas", 0.6, 0.66):
        planning.condition_areas(steps)
    with steps.stage("building risk", 0.66, 0.72):
        planning.building_risk(steps, hazards)


def _publish_maps(steps: Steps, inputs: Inputs) -> None:
    """One sheet at a time, so that QGIS stays responsive and Cancel is heard between them."""
    log, paper = steps.job.log, list(PAPERS_MM)[steps.job["PAPER"]]
    log.feedback.setProgressText(tr("Map sheets"))
    atlas, main = Atlas(steps.findings, steps.staged, inputs.terrain.grid, paper, log), MainThread()
    try:
        count = main.run(atlas.open, log)
        for number in range(count):
            main.run(atlas.print_next, log)
            log.progress((number + 1) / (count + 1))
        main.run(atlas.save, log)
    finally:
        main.clean_up(atlas.close)
    for key in ("zoning", "aca", "acr"):
        if key in atlas.styles:
            uri = f"{steps.folder / DATABASE}|layername={key}"
            steps.job.outputs.load_when_done(uri, steps.findings.maps[key].title, atlas.styles[key])


def _write_report(steps: Steps, parameters: dict[str, Any]) -> None:
    job = steps.job
    for warning in job.log.warnings:
        steps.findings.warnings.setdefault(warning, [])
    files = [
        (job.label(key), entry["file"], entry["sha256"])
        for key, value in parameters.items()
        for entry in (value if isinstance(value, list) else [value])
        if isinstance(entry, dict)
    ]
    # The table of resistance factors is in the annex on risk.
    for key in ("FACTORS", *(() if job["DEEP"] else DEEP_KEYS)):
        del job.provenance.parameters[key]
    document = technical_report(steps.findings, parameter_rows(job), files)
    job.outputs.text_at(steps.folder / "report.html", html_page(document))
    with writing("report.docx"):
        (steps.staged / "report.docx").write_bytes(word_document(document))
    job.outputs.result("REPORT", str(steps.folder / "report.html"))
