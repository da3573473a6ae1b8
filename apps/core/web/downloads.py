"""Files on their way out. None is ever shown inline."""

from collections.abc import Sequence

from django.http import Http404, HttpResponse
from django.utils.http import content_disposition_header
from django.utils.text import slugify

from apps.core.rules.documents import TYPES
from apps.core.tabular.writer import Rows, write_csv, write_xlsx


def attachment(name: str, content: bytes, media_type: str) -> HttpResponse:
    response = HttpResponse(content, content_type=media_type)
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


def workbook(name: str, content: bytes) -> HttpResponse:
    return attachment(f"{name}.xlsx", content, TYPES[".xlsx"][0])


def table(kind: str, name: str, header: Sequence[str], rows: Rows) -> HttpResponse:
    if kind == "xlsx":
        return attachment(f"{slugify(name)}.xlsx", write_xlsx(header, rows), TYPES[".xlsx"][0])
    if kind == "csv":  # Excel needs the byte-order mark to read accents
        content = write_csv(header, rows).encode("utf-8-sig")
        return attachment(f"{slugify(name)}.csv", content, "text/csv; charset=utf-8")
    if kind == "txt":
        content = write_csv(header, rows, separator="\t").encode("utf-8-sig")
        return attachment(f"{slugify(name)}.txt", content, "text/plain; charset=utf-8")
    raise Http404
