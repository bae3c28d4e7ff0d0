"""What every output says about how it was made."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsLayerMetadata

from ..about import plugin_version

FORMAT_VERSION = 1


@dataclass
class Provenance:
    method: str
    source: str
    parameters: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def items(self) -> dict[str, str]:
        return {
            "LADERA_FORMAT": str(FORMAT_VERSION),
            "LADERA_VERSION": plugin_version(),
            "LADERA_METHOD": self.method,
            "LADERA_SOURCE": self.source,
            "LADERA_PARAMETERS": json.dumps(self.parameters, ensure_ascii=False, default=str),
            "LADERA_NOTES": json.dumps(self.notes, ensure_ascii=False),
        }

    def layer_metadata(self) -> QgsLayerMetadata:
        metadata = QgsLayerMetadata()
        metadata.setHistory([f"{key}={value}" for key, value in self.items().items()])
        return metadata
