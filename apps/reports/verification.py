from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def exports_have_their_files() -> Iterator[str]:
    """Every export that is ready has its whole file, and no other keeps any of one."""
    for (pk,) in rows(
        """
        SELECT e.id FROM reports_export e LEFT JOIN reports_chunk c ON c.export_id = e.id GROUP BY e.id
        HAVING sum(octet_length(c.content)) IS DISTINCT FROM CASE e.state WHEN 'ready' THEN e.size_bytes END
        """
    ):
        yield f"Export {pk} has the wrong file"
