from typing import Any

from django.core.files.uploadhandler import TemporaryFileUploadHandler

from apps.core.rules.documents import MAX_DOCUMENT_BYTES


class BoundedUploadHandler(TemporaryFileUploadHandler):
    """Stops storing a file at the limit but keeps counting, so that its field can refuse it by
    size and the rest of the form comes back as it was typed."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> Any:
        if start <= MAX_DOCUMENT_BYTES:
            super().receive_data_chunk(raw_data, start)
