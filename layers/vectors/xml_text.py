"""XML as programs really write it."""

from __future__ import annotations

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ..errors import cannot_read
from ..translation import tr


def parse_xml(text: str, name: str) -> Element:
    """Without namespaces, which programs get wrong or forget to declare. Nothing outside the text is fetched."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise cannot_read(name, tr("its XML is damaged at line {line}", line=error.lineno)) from None
    return builder.close()
