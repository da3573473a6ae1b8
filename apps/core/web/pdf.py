"""Printable forms: a title and sections of labelled lines."""

import io
from collections.abc import Sequence
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph, SimpleDocTemplate, Table

from apps.core import clock, wording

_INK, _RULE = colors.HexColor("#0f4c55"), colors.HexColor("#d9e1e3")
_BODY = ParagraphStyle("body", fontName="Helvetica", fontSize=10, leading=13)
_LABEL = ParagraphStyle("label", _BODY, textColor=colors.HexColor("#55666b"))
_HEADING = ParagraphStyle(
    "heading", _BODY, fontName="Helvetica-Bold", textColor=_INK, spaceBefore=16, spaceAfter=4
)
_TITLE = ParagraphStyle("title", _HEADING, fontSize=18, leading=22, spaceBefore=4)


def form(title: str, sections: Sequence[tuple[object, Sequence[tuple[object, object]]]]) -> bytes:
    story: list[Flowable] = [_text(clock.exchange().name, _LABEL), _text(title, _TITLE)]
    for heading, lines in sections:
        cells = [
            [_text(label, _LABEL), _text(wording.show(value), _BODY)]
            for label, value in lines
            if value not in (None, "")
        ]
        if cells:
            style = [
                ("LINEBELOW", (0, 0), (-1, -1), 0.5, _RULE),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ]
            story += [_text(heading, _HEADING), Table(cells, colWidths=["42%", "58%"], style=style)]
    out = io.BytesIO()
    SimpleDocTemplate(out, pagesize=letter, title=title, topMargin=48, bottomMargin=48).build(story)
    return out.getvalue()


def _text(value: object, style: ParagraphStyle) -> Paragraph:
    """A paragraph reads markup, so every user's text is escaped."""
    return Paragraph(escape(str(value)), style)
