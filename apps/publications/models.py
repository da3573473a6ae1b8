from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, append_only, state_field


class Edition(Stateful):
    """One business day's bulletin."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Awaiting the close")
        PUBLISHED = "published", pgettext_lazy("masculine", "Published")

    state = state_field(State)
    day = models.DateField(_("date"), unique=True)

    class Meta:
        verbose_name = _("daily bulletin")
        verbose_name_plural = _("daily bulletins")

    def __str__(self) -> str:
        return gettext("Bulletin of %(day)s") % {"day": wording.show(self.day)}


class EditionFile(models.Model):
    """Kept as it was published, whatever is annulled or revalued later."""

    edition = models.ForeignKey(Edition, models.PROTECT, related_name="files", db_index=False)
    language = models.CharField(max_length=2)
    kind = models.CharField(max_length=4)
    content = models.BinaryField()

    class Meta:
        triggers = [append_only()]
        constraints = [
            models.UniqueConstraint(
                name="one_file_of_a_kind", fields=["edition", "language", "kind"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.edition_id} {self.language}.{self.kind}"
