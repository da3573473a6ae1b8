from django.db import models


class Watermark(models.Model):
    """Every transaction numbered below `horizon` had ended by the time `at`.

    So whatever changed after that time was written by one numbered from `horizon` on.
    """

    at = models.DateTimeField(db_index=True)
    horizon = models.PositiveBigIntegerField()

    def __str__(self) -> str:
        return f"{self.at}: {self.horizon}"
