"""The subtypes of a File Geodatabase, which ArcGIS shows and QGIS does not."""

from __future__ import annotations

from osgeo import gdal, ogr

from ..errors import reading
from ..names import as_text
from .meanings import Labels, Meanings
from .xml_text import parse_xml


def subtypes_of(path: str, layer_name: str) -> Meanings:
    """The names of the subtypes, and the domain that each gives to other fields."""
    with reading(layer_name):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR)
        answer = dataset.ExecuteSQL(f"GetLayerDefinition {layer_name}")
        if answer is None:
            return Meanings()
        definition = answer.GetNextFeature().GetFieldAsString(0)
        dataset.ReleaseResultSet(answer)
        if "<SubtypeFieldName>" not in definition:
            return Meanings()
        root = parse_xml(definition, layer_name)
        # The definition may spell a field in another case.
        spelling = {it.GetName().casefold(): it.GetName() for it in dataset.GetLayerByName(layer_name).schema}
        names: Labels = {}
        by_subtype: dict[str, dict[str, Labels]] = {}
        for subtype in root.iter("Subtype"):
            code = as_text(subtype.findtext("SubtypeCode"))
            names[code] = as_text(subtype.findtext("SubtypeName"))
            for entry in subtype.iter("SubtypeFieldInfo"):
                field = spelling.get(entry.findtext("FieldName", "").casefold())
                if field and (labels := _domain(dataset, entry.findtext("DomainName", ""))):
                    by_subtype.setdefault(field, {})[code] = labels
    field = spelling.get(root.findtext("SubtypeFieldName", "").casefold())
    return (
        Meanings(labels={field: names}, subtype_field=field, by_subtype=by_subtype) if field and names else Meanings()
    )


def _domain(dataset: gdal.Dataset, name: str) -> Labels:
    """Empty for a range of numbers, and before GDAL 3.3."""
    domain = dataset.GetFieldDomain(name) if name and hasattr(dataset, "GetFieldDomain") else None
    if domain is None or domain.GetDomainType() != ogr.OFDT_CODED:
        return {}
    return {as_text(code): as_text(label) for code, label in domain.GetEnumeration().items()}
