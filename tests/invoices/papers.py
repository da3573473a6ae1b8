"""Reading back the files that the exchange hands out."""

import base64
import io
import re
import zlib

import openpyxl


def pdf_text(content):
    streams = re.findall(rb"stream\s(.*?)~>\s*endstream", content, re.DOTALL)
    drawn = b"".join(zlib.decompress(base64.a85decode(one)) for one in streams).decode("latin-1")
    return "".join(re.findall(r"\(((?:\\.|[^\\)])*)\) Tj", drawn))


def sheets(content):
    """Each sheet's rows, by its name. No cell may be a formula."""
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"] == []
    return {sheet.title: [list(row) for row in sheet.values] for sheet in book}
