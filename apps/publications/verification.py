from collections.abc import Iterator

from django.conf import settings

from apps.core.verification import check, rows


@check
def bulletins_have_their_files() -> Iterator[str]:
    """Every published bulletin has its PDF and its workbook in each language, and no other has any."""
    for (day,) in rows(
        """
        SELECT e.day FROM publications_edition e LEFT JOIN publications_editionfile f ON f.edition_id = e.id
        GROUP BY e.id HAVING count(f.id) <> CASE e.state WHEN 'published' THEN $1 ELSE 0 END
        """,
        2 * len(settings.LANGUAGES),
    ):
        yield f"The bulletin of {day} has the wrong files"
