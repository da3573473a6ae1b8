"""Which files are accepted as documents. The first bytes must agree with the name."""

from pathlib import PurePosixPath

from apps.core.rules.refusals import Refusal

MAX_DOCUMENT_BYTES = 20 * 2**20
MAX_TABLE_BYTES = 5 * 2**20
MAX_DOCUMENTS_A_CASE = 50

_OFFICE = "application/vnd.openxmlformats-officedocument"
TYPES = {
    ".pdf": ("application/pdf", b"%PDF-"),
    ".docx": (f"{_OFFICE}.wordprocessingml.document", b"PK\x03\x04"),
    ".xlsx": (f"{_OFFICE}.spreadsheetml.sheet", b"PK\x03\x04"),
    ".png": ("image/png", b"\x89PNG"),
    ".jpg": ("image/jpeg", b"\xff\xd8\xff"),
    ".jpeg": ("image/jpeg", b"\xff\xd8\xff"),
}


def require_size(name: str, size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise Refusal(
            "file_too_large",
            "“%(name)s” is too large: the limit is %(megabytes)s MB.",
            name=name,
            megabytes=limit_bytes // 2**20,
        )


def media_type(name: str, start: bytes) -> str:
    kind, signature = TYPES.get(PurePosixPath(name).suffix.lower(), ("", b""))
    if not kind or not start.startswith(signature):
        raise Refusal(
            "file_type", "“%(name)s” is not a PDF, DOCX, XLSX, PNG or JPEG file.", name=name
        )
    return kind
