"""A document as a Word file (Office Open XML), with real headings, tables and pictures to edit."""

from __future__ import annotations

import io
import re
import struct
import zipfile
from collections.abc import Sequence
from html import escape

from ..layers.translation import language
from .document import Block, Bullets, Document, Heading, Paragraph, Picture, Tabulation
from .word_defaults import DRAWING, FONT_TABLE, SCHEMAS, SETTINGS, THEME, WORD

_RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
_PROLOGUE = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

# Letter paper, the usual one in Colombia, in twentieths of a point; pictures are measured in EMU.
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 12240, 15840, 1300
_TEXT_WIDTH, _EMU_PER_TWIP = _PAGE_WIDTH - 2 * _MARGIN, 635
_TALLEST_PICTURE, _UNBROKEN_ROWS = 5800, 14

# Id: name, paragraph properties, text properties.
_STYLES = {
    "Title": ("Title", '<w:spacing w:after="240"/>', '<w:b/><w:sz w:val="40"/>'),
    **{
        f"Heading{level}": (
            f"heading {level}",
            f'<w:keepNext/><w:spacing w:before="{440 - 80 * level}" w:after="100"/><w:outlineLvl w:val="{level - 1}"/>',
            f'<w:b/><w:sz w:val="{34 - 4 * level}"/>',
        )
        for level in (1, 2, 3)
    },
    "Caption": ("caption", '<w:spacing w:before="120" w:after="80"/>', '<w:i/><w:sz w:val="19"/>'),
    "Warning": ("Warning", '<w:shd w:val="clear" w:color="auto" w:fill="FFF4D6"/>', ""),
    "Cell": ("Cell", '<w:spacing w:before="20" w:after="20"/>', '<w:sz w:val="17"/>'),
    "ListBullet": ("List Bullet", '<w:numPr><w:numId w:val="1"/></w:numPr><w:spacing w:after="60"/>', ""),
}
_NUMBERING = (
    f'<w:numbering {WORD}><w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:numFmt w:val="bullet"/>'
    '<w:lvlText w:val="•"/><w:pPr><w:ind w:left="400" w:hanging="260"/></w:pPr></w:lvl></w:abstractNum>'
    '<w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num></w:numbering>'
)
_FOOTER = (
    f'<w:ftr {WORD}><w:p><w:pPr><w:jc w:val="center"/></w:pPr>'
    '<w:fldSimple w:instr="PAGE"><w:r><w:t>1</w:t></w:r></w:fldSimple></w:p></w:ftr>'
)


def word_document(document: Document) -> bytes:
    pictures: list[bytes] = []
    body = _paragraph(document.title, "Title") + "".join(_element(block, pictures) for block in document.blocks)
    margins = " ".join(f'w:{side}="{_MARGIN}"' for side in ("top", "right", "bottom", "left"))
    page = (
        f'<w:sectPr><w:footerReference w:type="default" r:id="footer"/><w:pgSz w:w="{_PAGE_WIDTH}" '
        f'w:h="{_PAGE_HEIGHT}"/><w:pgMar {margins} w:header="600" w:footer="600" w:gutter="0"/></w:sectPr>'
    )
    parts = {
        "document": f'<w:document {WORD} xmlns:r="{_RELATIONS}"><w:body>{body}{page}</w:body></w:document>',
        "styles": _styles(),
        "numbering": _NUMBERING,
        "footer": _FOOTER,
        "settings": SETTINGS,
        "fontTable": FONT_TABLE,
        "theme": THEME,
    }
    links = [(name, name, f"{name}.xml") for name in parts if name != "document"]
    links += [(f"picture{number}", "image", f"media/{number}.png") for number in range(1, len(pictures) + 1)]
    files = {
        "[Content_Types].xml": _content_types(list(parts)),
        "_rels/.rels": _relationships([("main", "officeDocument", "word/document.xml")]),
        "word/_rels/document.xml.rels": _relationships(links),
        **{f"word/{name}.xml": content for name, content in parts.items()},
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, _PROLOGUE + content, zipfile.ZIP_DEFLATED)
        for number, png in enumerate(pictures, 1):
            archive.writestr(f"word/media/{number}.png", png)
    return buffer.getvalue()


def _element(block: Block, pictures: list[bytes]) -> str:
    if isinstance(block, Heading):
        return _paragraph(block.text, f"Heading{min(block.level - 1, 3)}")
    if isinstance(block, Paragraph):
        return _paragraph(block.text, "Warning" if block.is_warning else "")
    if isinstance(block, Bullets):
        return "".join(_paragraph(item, "ListBullet") for item in block.items)
    if isinstance(block, Picture):
        pictures.append(block.png)
        return _picture(block.png, len(pictures)) + _paragraph(block.caption, "Caption")
    return _paragraph(block.caption, "Caption", "<w:keepNext/>") + _table(block) + _paragraph("", "Cell")


def _paragraph(text: str, style: str, properties: str = "", text_properties: str = "") -> str:
    named = f'<w:pStyle w:val="{style}"/>' if style else ""
    literal = escape(_FORBIDDEN_IN_XML.sub("", text))
    return (
        f"<w:p><w:pPr>{named}{properties}</w:pPr>"
        f'<w:r><w:rPr>{text_properties}</w:rPr><w:t xml:space="preserve">{literal}</w:t></w:r></w:p>'
    )


def _table(table: Tabulation) -> str:
    widths = _column_widths(table)
    lines = "".join(f'<w:{side} w:val="single" w:sz="4" w:color="BBBBBB"/>' for side in ("top", "bottom", "insideH"))
    padding = "".join(f'<w:{side} w:w="60" w:type="dxa"/>' for side in ("left", "right"))

    def row(cells: Sequence[str], is_header: bool) -> str:
        stays_with_next = is_header or (len(table.rows) <= _UNBROKEN_ROWS and cells is not table.rows[-1])
        columns = "".join(
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/></w:tcPr>'
            + _paragraph(
                cell,
                "Cell",
                "<w:keepNext/>" * stays_with_next + '<w:jc w:val="right"/>' * is_number,
                "<w:b/>" * is_header,
            )
            + "</w:tc>"
            for cell, width, is_number in zip(cells, widths, table.numeric)
        )
        return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_header}</w:trPr>{columns}</w:tr>"

    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblBorders>{lines}</w:tblBorders>'
        f"<w:tblCellMar>{padding}</w:tblCellMar></w:tblPr><w:tblGrid>{grid}</w:tblGrid>"
        f"{row(table.headers, True)}{''.join(row(cells, False) for cells in table.rows)}</w:tbl>"
    )


def _column_widths(table: Tabulation) -> list[int]:
    """Each column gets room for its longest word, and the rest goes to those with the longest text."""
    columns = list(zip(table.headers, *table.rows))
    least = [3 + min(max(map(len, " ".join(cells).split()), default=1), 22) for cells in columns]
    wishes = [max(min(max(map(len, cells[1:]), default=0), 70) + 3 - floor, 1) for cells, floor in zip(columns, least)]
    spare = max(_TEXT_WIDTH / 95 - sum(least), 0)
    letters = [floor + spare * wish / sum(wishes) for floor, wish in zip(least, wishes)]
    return [round(_TEXT_WIDTH * count / sum(letters)) for count in letters]


def _picture(png: bytes, number: int) -> str:
    width, height = struct.unpack(">II", png[16:24])
    emu_per_pixel = _EMU_PER_TWIP * min(_TEXT_WIDTH / width, _TALLEST_PICTURE / height)
    size = f'cx="{round(width * emu_per_pixel)}" cy="{round(height * emu_per_pixel)}"'
    identity = f'id="{number}" name="{number}.png"'
    return (
        '<w:p><w:pPr><w:keepNext/><w:jc w:val="center"/></w:pPr><w:r><w:drawing>'
        f'<wp:inline xmlns:wp="{DRAWING}/wordprocessingDrawing"><wp:extent {size}/><wp:docPr {identity}/>'
        f'<a:graphic xmlns:a="{DRAWING}/main"><a:graphicData uri="{DRAWING}/picture">'
        f'<pic:pic xmlns:pic="{DRAWING}/picture"><pic:nvPicPr><pic:cNvPr {identity}/><pic:cNvPicPr/></pic:nvPicPr>'
        f'<pic:blipFill><a:blip r:embed="picture{number}"/><a:stretch><a:fillRect/></a:stretch></pic:blipFill>'
        f'<pic:spPr><a:xfrm><a:off x="0" y="0"/><a:ext {size}/></a:xfrm><a:prstGeom prst="rect"/></pic:spPr>'
        "</pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r></w:p>"
    )


def _styles() -> str:
    defaults = (
        '<w:docDefaults><w:rPrDefault><w:rPr><w:rFonts w:ascii="Calibri" w:hAnsi="Calibri" w:cs="Calibri"/>'
        f'<w:sz w:val="21"/><w:lang w:val="{"es-CO" if language() == "es" else "en-GB"}"/></w:rPr></w:rPrDefault>'
        '<w:pPrDefault><w:pPr><w:spacing w:after="120"/></w:pPr></w:pPrDefault></w:docDefaults>'
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/></w:style>'
    )
    named = "".join(
        f'<w:style w:type="paragraph" w:styleId="{key}"><w:name w:val="{name}"/><w:basedOn w:val="Normal"/>'
        f"<w:qFormat/><w:pPr>{paragraph}</w:pPr><w:rPr>{text}</w:rPr></w:style>"
        for key, (name, paragraph, text) in _STYLES.items()
    )
    return f"<w:styles {WORD}>{defaults}{named}</w:styles>"


def _content_types(parts: Sequence[str]) -> str:
    prefix = "application/vnd.openxmlformats"
    kinds = {name: f"wordprocessingml.{name}" for name in parts} | {
        "document": "wordprocessingml.document.main",
        "theme": "theme",
    }
    overrides = "".join(
        f'<Override PartName="/word/{name}.xml" ContentType="{prefix}-officedocument.{kind}+xml"/>'
        for name, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="png" ContentType="image/png"/>'
        f'<Default Extension="rels" ContentType="{prefix}-package.relationships+xml"/>{overrides}</Types>'
    )


def _relationships(links: Sequence[tuple[str, str, str]]) -> str:
    items = "".join(f'<Relationship Id="{key}" Type="{_RELATIONS}/{kind}" Target="{to}"/>' for key, kind, to in links)
    return f'<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{items}</Relationships>'
