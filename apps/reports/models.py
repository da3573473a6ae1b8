from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.core.models.base import Page, Stateful, discreet_id, state_field


class SavedReport(Page):
    """A report's terms, as a query string. Whoever opens it sees only what they may."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(_("name"), max_length=100)
    query = models.CharField(max_length=2000)
    is_shared = models.BooleanField(_("shared with my colleagues"), default=False)

    class Meta:
        verbose_name = _("saved report")
        verbose_name_plural = _("saved reports")
        constraints = [models.UniqueConstraint(name="one_report_a_name", fields=["user", "name"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('report:show')}?{self.query}"


class Export(Stateful):
    """A file that a worker makes for one user. `source` is "report", or the name of a list."""

    class State(models.TextChoices):
        QUEUED = "queued", _("In the queue")
        RUNNING = "running", _("Being made")
        READY = "ready", _("Ready to download")
        FAILED = "failed", _("Could not be made")
        DISCARDED = "discarded", _("Discarded")

    UNFINISHED = (State.QUEUED, State.RUNNING)

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(_("requested at"))
    source = models.CharField(max_length=60)
    query = models.CharField(max_length=2000, blank=True)
    format = models.CharField(_("format"), max_length=4)
    language = models.CharField(max_length=2)
    name = models.CharField(_("name"), max_length=200)
    attempts = models.PositiveSmallIntegerField(default=0)
    rows = models.PositiveBigIntegerField(_("rows"), null=True)
    written = models.PositiveBigIntegerField(default=0)
    size_bytes = models.PositiveBigIntegerField(null=True)

    class Meta:
        verbose_name = _("export")
        verbose_name_plural = _("exports")

    def __str__(self) -> str:
        return gettext("Export of %(name)s") % {"name": self.name}

    @property
    def progress_pct(self) -> int:
        """The last point is for packing and storing the file."""
        if self.size_bytes is not None:
            return 100
        return min(100 * self.written // self.rows, 99) if self.rows else 0


class Chunk(models.Model):
    """A piece of an export's file, so that neither writing nor reading it holds the whole."""

    export = models.ForeignKey(Export, models.CASCADE, related_name="chunks")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.export_id}: {self.pk}"
