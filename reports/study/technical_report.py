"""The basic study's technical report: results and caveats first, then how they were reached."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import PurePath

from ...layers.about import plugin_version
from ...layers.legends import HIGH, LOW, MEDIUM, hazard_level_name
from ...layers.translation import later, tr
from ..document import Document, Heading, Paragraph
from .class_descriptions import add_class_descriptions
from .findings import ALL, RURAL, URBAN, Findings
from .methods import add_methods
from .verdict import add_verdict

_STILL_TO_SUPPLY = (
    later("Field verification of the zoning, and the corrections that follow from it (art. 8)."),
    later("The base map, geology, geomorphology and inventory of processes at the decree's scales (arts. 5 and 8)."),
    later("A check of the falls and the runout against local deposits, since their presets are Alpine (art. 8)."),
    later("Cuts, fills and other human works as triggers, beyond any that were given (art. 8)."),
    later("Whether each high risk is mitigable, in the field “mitigable” of the buildings' layer (art. 18)."),
    later("The final wording of each class's processes and possible damage (art. 8)."),
    later("Criteria for the analysis units of the detailed studies, and their final priority (arts. 11 and 12)."),
    later("Non-structural intervention measures, as planning rules (art. 13)."),
    later("The basic studies of floods and torrential flows, and the responsible professional's signature."),
)


def technical_report(
    findings: Findings, parameters: Sequence[tuple[str, str]], files: Sequence[tuple[str, str, str]]
) -> Document:
    """`files` has each input's label, path and checksum."""
    document = Document(": ".join(filter(None, (tr("Basic landslide hazard study"), findings.place))))
    document.paragraph(
        tr(
            "Technical report under Decreto 1807 de 2014, compiled in Decreto 1077 de 2015. Made with Ladera {version} "
            "on {date}. It is a draft until a qualified professional has checked it in the field and signed it.",
            version=plugin_version(),
            date=date.today().isoformat(),
        )
    )
    document.heading(tr("Verdict"))
    _verdict(document, findings)
    sections = (
        (tr("Hazard zoning"), _zoning),
        (tr("Description of the classes"), add_class_descriptions),
        (tr("Conditioned areas and risk"), _conditions),
        (tr("Scenarios"), _scenarios),
        (tr("Validation"), _validation),
        (tr("Assumptions, omissions and warnings"), _caveats),
        (tr("What the professional must still supply"), lambda it, _: it.bullets(map(tr, _STILL_TO_SUPPLY))),
        (tr("Methods"), add_methods),
        (tr("Inputs and parameters"), lambda it, _: _inputs(it, findings, parameters, files)),
    )
    for number, (title, write) in enumerate(sections, 1):
        document.heading(f"{number}. {title}")
        write(document, findings)
    for number, annex in enumerate(findings.annexes, 1):
        document.heading(tr("Annex {number}. {title}", number=number, title=annex.title))
        blocks = [it for it in annex.blocks if not (isinstance(it, Paragraph) and it.text in findings.warnings)]
        document.blocks += [replace(it, level=it.level + 1) if isinstance(it, Heading) else it for it in blocks]
    return document


def _verdict(document: Document, findings: Findings) -> None:
    add_verdict(document, findings.verdicts)
    if findings.skipped or findings.warnings:
        counts = {"skipped": len(findings.skipped), "warnings": len(findings.warnings)}
        document.warning(
            tr("Read section 6 before signing. Parts not done: {skipped}. Warnings: {warnings}.", **counts)
        )


def _zoning(document: Document, findings: Findings) -> None:
    zoned = "; ".join(it.map.title for it in findings.scenarios if it.is_zoned)
    document.paragraph(tr("Each place takes the worst class of these scenarios: {names}.", names=zoned))
    rows = [(row["hazard"], row["area_ha"], row["percent"]) for row in reversed(findings.tables["hazardzoning"])]
    document.table(tr("Area by class"), [tr("Hazard"), tr("Area (ha)"), tr("Area (%)")], rows, ["", ".1f", ".1f"])
    _previews(document, findings, "zoning", tr("Landslide hazard zoning"))


def _conditions(document: Document, findings: Findings) -> None:
    if areas := findings.results.get("conditionareas"):
        document.paragraph(
            tr(
                "Areas with a hazard condition (ACA) cover {ACA_HA:.1f} ha. Areas with a risk condition (ACR) cover "
                "{ACR_HA:.1f} ha, with {BUILDING_COUNT} buildings, {FACILITY_COUNT} facilities and {ROAD_KM:.1f} km "
                "of road. Both need detailed studies.",
                **areas,
            )
        )
        headers = [tr("Land class"), tr("Condition"), tr("Hazard"), tr("Polygons"), tr("Area (ha)")]
        headers += [tr("Buildings"), tr("Facilities"), tr("Roads (km)")]
        rows = [list(row.values()) for row in findings.tables["conditionareas"]]
        document.table(tr("ACA and ACR by land class"), headers, rows, ["", "", "", "", ".1f", "", "", ".2f"])
        for key in ("aca", "acr"):
            _previews(document, findings, key, findings.maps[key].title)
    if risk := findings.results.get("buildingrisk"):
        text = tr(
            "{high} buildings are at high risk. Unstable ground within reach lies above {count}, or moves under them. "
            "The last annex has their vulnerability and annual losses, and section 6 the assumptions behind them.",
            high=risk["HIGH_RISK_COUNT"],
            count=risk["THREATENED"],
        )
        document.paragraph(text)
    if not areas:
        document.paragraph(tr("ACA and ACR were not delimited: see section 6."))


def _previews(document: Document, findings: Findings, key: str, caption: str) -> None:
    for ending, where in (("", ""), ("_urban", f": {tr('urban land')}")):
        if key + ending in findings.previews:
            document.picture(f"{caption}{where} ({tr('reduced from the sheet')})", findings.previews[key + ending])


def _scenarios(document: Document, findings: Findings) -> None:
    levels = [hazard_level_name(level) for level in (HIGH, MEDIUM, LOW)]
    headers = [tr("Land"), tr("Scenario"), tr("Conditions"), *(f"{name} (%)" for name in levels), tr("In the zoning")]
    rows = [
        (
            {RURAL: tr("Rural"), URBAN: tr("Urban"), ALL: tr("All")}[it.map.group],
            it.map.title,
            it.conditions,
            *(float(it.percent(name)) for name in levels),
            tr("Yes") if it.is_zoned else tr("No"),
        )
        for it in findings.scenarios
    ]
    document.table(tr("Share of each scenario's land by hazard"), headers, rows, ["", "", "", ".1f", ".1f", ".1f"])
    by_classes: dict[tuple[str, ...], list[int]] = {}
    for position, scenario in enumerate(findings.scenarios):
        if len(scenario.summary) > len(levels):
            by_classes.setdefault(tuple(row["class"] for row in scenario.summary), []).append(position)
    for names, positions in by_classes.items():
        alike = [findings.scenarios[position] for position in positions]
        shares = [
            (name, alike[0].summary[at]["hazard"], *(it.summary[at]["percent"] for it in alike))
            for at, name in enumerate(names)
        ]
        headers = [tr("Class"), tr("Hazard"), *(it.map.title for it in alike)]
        document.table(
            tr("Share of the land in each of the method's classes (%)"),
            headers,
            shares,
            ["", ""] + [".1f"] * len(alike),
        )
    if classes := findings.tables.get("rainhazard"):
        headers = [tr("Susceptibility"), "Ps", tr("In one year"), tr("In {years:g} years", years=classes[0]["years"])]
        chances = [(row["class"], row["p_spatial"], row["p_annual"], row["p_in_years"]) for row in reversed(classes)]
        document.table(tr("Probability that rain makes one cell slide"), headers, chances, ["", ".2g", ".2g", ".2g"])


def _validation(document: Document, findings: Findings) -> None:
    if findings.models:
        measures = ("AUC_SUCCESS", "AUC_PREDICTION", "AUC_SPATIAL")
        rows = [
            (it.title, *(it.results[measure] for measure in measures), tr("Yes") if it.is_zoned else tr("No"))
            for it in findings.models
        ]
        headers = [
            tr("Model"),
            tr("Training landslides"),
            tr("Held-back landslides"),
            tr("Spatial blocks"),
            tr("Chosen"),
        ]
        document.table(tr("Area under the curve (AUC) of the susceptibility models"), headers, rows, ["", *[".3f"] * 3])
        document.paragraph(
            tr("The Servicio Geológico Colombiano accepts an AUC over 0.70. The annexes have the curves.")
        )
    if total := sum(it.landslide_cells for it in findings.characters):
        areas = {row["code"]: row["percent"] for row in findings.tables["hazardzoning"]}
        shares = [
            (hazard_level_name(it.level), areas[it.level], 100 * it.landslide_cells / total)
            for it in findings.characters
        ]
        headers = [tr("Hazard"), tr("Area (%)"), tr("Ground of the landslides (%)")]
        document.table(
            tr("The inventory on the final zoning (not an independent test)"), headers, shares, ["", ".1f", ".1f"]
        )
    else:
        document.paragraph(tr("With no landslide inventory, no map could be validated."))


def _caveats(document: Document, findings: Findings) -> None:
    always = [
        tr("Soil is uniform within each unit, slip surfaces are parallel to the ground, and so is seepage."),
        tr("Dry and saturated ground are the two extremes; neither is the most likely state."),
    ]
    areas = tr("Zoning, ACA and ACR areas are on the ellipsoid. Scenario areas are in the DEM's projection.")
    is_physical = {"newmark", "pseudostatic"} & set(findings.methods)
    warnings = [f"{text} ({'; '.join(steps)})" if steps else text for text, steps in findings.warnings.items()]
    for title, items in (
        (tr("Not done"), findings.skipped),
        (tr("Warnings"), warnings),
        (tr("Assumptions"), [*findings.assumptions, *(always if is_physical else ()), areas]),
    ):
        if items:
            document.heading(title, 3)
            document.bullets(items)


def _inputs(
    document: Document, findings: Findings, parameters: Sequence[tuple[str, str]], files: Sequence[tuple[str, str, str]]
) -> None:
    document.table(tr("Elevation models"), [tr("Layer"), tr("Cells; cell size; CRS")], findings.grid_facts)
    if findings.soil:
        document.table(tr("Soil properties of each unit"), *findings.soil)
    document.table(tr("Parameters"), [tr("Parameter"), tr("Value")], parameters)
    rows = [(label, PurePath(path).name, digest[:16]) for label, path, digest in files]
    document.table(tr("Input files; settings.json has the whole checksums"), [tr("Input"), tr("File"), "SHA-256"], rows)
    document.table(tr("Map sheets"), [tr("File"), tr("Title")], findings.sheets)
