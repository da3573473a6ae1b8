from collections.abc import Iterator

from apps.core.verification import check, rows


@check
def notices_are_numbered_without_gaps() -> Iterator[str]:
    """Exactly the published notices have numbers, which run from 1 in each kind and year."""
    for (pk,) in rows(
        "SELECT id FROM bulletins_bulletin "
        "WHERE (state = 'published') <> (number <> '' AND published_at IS NOT NULL)"
    ):
        yield f"Notice {pk} is published or numbered, but not both"
    for kind, year in rows(
        """
        SELECT split_part(number, '-', 1), split_part(number, '-', 2) FROM bulletins_bulletin
        WHERE number <> '' GROUP BY 1, 2 HAVING max(split_part(number, '-', 3)::int) <> count(*)
        """
    ):
        yield f"The numbers of {kind}-{year} have a gap"
