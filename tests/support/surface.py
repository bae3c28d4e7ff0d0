"""Everything that users' models, scripts and stored files can depend on, as plain data."""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import re
from enum import Enum
from pathlib import Path

from osgeo import gdal

from ladera import kernels
from ladera.layers.about import PLUGIN_FOLDER
from ladera.layers.vectors.features import python_value
from support.every_tool import destinations, tool_names
from support.running import algorithm, run

# What docs/architecture.md tells those who add a method to use.
DOCUMENTED = {
    "algorithms.toolkit.base": ["LaderaAlgorithm"],
    "algorithms.toolkit.form": ["Form"],
    "algorithms.toolkit.job": ["Job"],
    "algorithms.toolkit.outputs": ["Outputs"],
    "algorithms.toolkit.ground": None,
    "algorithms.toolkit.reporting": None,
    "layers.errors": ["UserError"],
    "layers.main_thread": None,
    "layers.rasters.grid": ["Tile"],
    "layers.translation": ["tr", "later"],
    "reports.document": ["Document"],
}
_TRAITS = ("dataType", "allowMultiple", "minimum", "maximum", "layerType", "dataTypes", "createByDefault", "headers")


def tools():
    """Each tool's and model's parameters and outputs."""
    found = {name: algorithm(name) for name in tool_names()}
    return {
        name: {
            "parameters": {_key(it): _parameter(it) for it in tool.parameterDefinitions()},
            "outputs": {_key(it): it.type() for it in tool.outputDefinitions()},
        }
        for name, tool in found.items()
    }


def products(name, parameters, folder):
    """The files that a run writes, with their class codes, layers and fields."""
    run(name, folder, **parameters, **destinations(name, folder))
    return {
        _unnumbered(path.relative_to(folder).as_posix()): _content(path)
        for path in sorted(folder.rglob("*"))
        if path.is_file() and not path.name.endswith(("-wal", "-shm"))
    }


def signatures():
    """Of all the kernels, and of what the manual names."""
    modules = {it.name: None for it in pkgutil.walk_packages(kernels.__path__, "ladera.kernels.")}
    modules |= {f"ladera.{name}": members for name, members in DOCUMENTED.items()}
    return {name: _members(importlib.import_module(name), only) for name, only in sorted(modules.items())}


def commands():
    return {path.name: "" for path in sorted((PLUGIN_FOLDER / "scripts").iterdir()) if _is_command(path)}


def losses(released, now, where=""):
    """What `now` has lost or changed. It may have more keys, longer lists, and new arguments that are optional."""
    if isinstance(released, dict) and isinstance(now, dict):
        found = [f"{where}/{key} is gone" for key in released if key not in now]
        found += [it for key in released if key in now for it in losses(released[key], now[key], f"{where}/{key}")]
        if where.endswith("/parameters"):
            found += [f"{where}/{key} is new and required" for key in now.keys() - released if now[key]["required"]]
        return found
    if where.endswith(("/options", "/arguments", "/dataTypes")) and now[: len(released)] == released:
        added = now[len(released) :] if where.endswith("/arguments") else []
        return [f"{where}: {it} is new and required" for it in added if "=" not in it and "*" not in it]
    if re.search(r"\.tif/classes/\d/name$", where):
        # The probability in these names is a result, not a part of the surface.
        released, now = (re.sub(r"\([\d.e-]+ (?=a year\)$)", "(", name) for name in (released, now))
    is_looser = (
        (where.endswith("/required") and not now)
        or (where.endswith("/minimum") and now < released)
        or (where.endswith("/maximum") and now > released)
    )
    return [] if json.dumps(now) == json.dumps(released) or is_looser else [f"{where} was {released!r} and is {now!r}"]


def _key(definition):
    """QGIS 3.22 starts a model's output with the name of its step, and later versions do not."""
    return definition.name().rpartition(":")[2].upper()


def _parameter(definition):
    traits = {
        "type": definition.type(),
        "default": python_value(definition.defaultValue()),
        "required": not definition.flags() & definition.Flag.FlagOptional or "ladera_required" in definition.metadata(),
    }
    if definition.type() == "enum":
        traits["options"] = definition.options()
    if definition.type() == "field":
        traits["of"] = definition.parentLayerParameterName() or definition.metadata().get("ladera_layer")
    for trait in (it for it in _TRAITS if hasattr(definition, it)):
        value = getattr(definition, trait)()
        traits[trait] = value if isinstance(value, (bool, float, list)) else int(value)
    return json.loads(json.dumps(traits))


def _unnumbered(name):
    """A sheet's number is its place in the atlas, which depends on the study."""
    return re.sub(r"maps/\d\d_", "maps/NN_", name)


def _content(path):
    if path.suffix == ".tif":
        dataset = gdal.Open(str(path))
        legend = json.loads(dataset.GetMetadataItem("LADERA_CLASSES") or "[]")
        return {
            "type": gdal.GetDataTypeName(dataset.GetRasterBand(1).DataType),
            "metadata": dict.fromkeys((key for key in sorted(dataset.GetMetadata()) if "LADERA" in key), ""),
            "classes": {str(it["code"]): {"name": it["name"], "level": it["level"]} for it in legend if it["name"]},
        }
    if path.suffix == ".gpkg":
        dataset = gdal.OpenEx(str(path))
        layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
        return {
            layer.GetName(): {field.GetName(): field.GetTypeName() for field in layer.schema}
            for layer in layers
            if layer.GetName() != "layer_styles"
        }
    return dict.fromkeys(json.loads(path.read_text(encoding="utf-8")), "") if path.suffix == ".json" else {}


def _members(module, only):
    source = Path(module.__file__).read_text(encoding="utf-8")
    own = only or [
        name
        for name in vars(module)
        if not name.startswith("_") and re.search(rf"^(def |class |(\w+, )*){name}\b[(:, ]", source, re.MULTILINE)
    ]
    return {name: _described(getattr(module, name), module.__name__) for name in own}


def _described(member, module):
    if inspect.isfunction(member):
        return {"arguments": [_argument(it) for it in inspect.signature(member).parameters.values()]}
    if inspect.isclass(member) and member.__module__ == module:
        own = {name: it for name, it in vars(member).items() if name == "__init__" or not name.startswith("_")}
        fields = dataclasses.fields(member) if dataclasses.is_dataclass(member) else ()
        if getattr(member, "_is_protocol", False):
            own.pop("__init__", None)
        described = {name: _described(getattr(it, "__func__", it), module) for name, it in own.items()}
        return {field.name: "" for field in fields} | described
    return member if isinstance(member, (int, float, str)) else ""


def _argument(parameter):
    stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    if parameter.default is parameter.empty:
        return stars + parameter.name
    is_plain = parameter.default is None or isinstance(parameter.default, (int, float, str))
    # QGIS's constants are plain numbers in 3.22, and enumerations later.
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    return f"{parameter.name}={repr(default) if is_plain else '...'}"


def _is_command(path):
    return path.is_file() and not path.suffix and path.stat().st_mode & 0o100
