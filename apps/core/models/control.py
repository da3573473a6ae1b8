"""What was done, what is due, what awaits a second person, and what was already answered."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import AboutSubject, Stateful, append_only, state_field


class AuditEntry(AboutSubject):
    """One step in a row's life. `user` is empty when the clock acted."""

    at = models.DateTimeField(_("when"))
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        related_name="+",
        db_index=False,
        verbose_name=_("who"),
    )
    action = models.CharField(_("action"), max_length=80)
    source = models.CharField(_("from"), max_length=50, blank=True)
    target = models.CharField(_("to"), max_length=50, blank=True)
    reason = models.TextField(_("reason"), blank=True)
    translations = models.JSONField(
        null=True, help_text="The reason, where a language words it otherwise."
    )

    class Meta:
        verbose_name = _("audit entry")
        verbose_name_plural = _("audit entries")
        indexes = [
            models.Index(fields=["subject_type", "subject_id", "id"]),
            models.Index(
                name="signed_entries", fields=["user"], condition=models.Q(user__isnull=False)
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.subject_type} {self.subject_id}: {self.action}"

    @property
    def shown_reason(self) -> str:
        return str((self.translations or {}).get(wording.language(), self.reason))


class Deadline(AboutSubject):
    """A transition that the clock owes to a row. It is deleted when the row moves on."""

    action = models.CharField(_("action"), max_length=80)
    due_at = models.DateTimeField(_("due"), db_index=True)
    attempts = models.PositiveIntegerField(_("failed attempts"), default=0)
    retry_at = models.DateTimeField(_("next attempt"), null=True)
    error = models.TextField(_("error"), blank=True)

    class Meta:
        verbose_name = _("deadline")
        verbose_name_plural = _("deadlines")
        constraints = [
            models.UniqueConstraint(
                name="one_deadline_an_action", fields=["subject_type", "subject_id", "action"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.subject_type} {self.subject_id}: {self.action}"


class Approval(Stateful):
    """A staff action, kept with its input until a second person decides on it."""

    class State(models.TextChoices):
        PENDING = "pending", _("Awaiting a second person")
        APPROVED = "approved", _("Approved and applied")
        DECLINED = "declined", _("Declined")

    state = state_field(State)
    action = models.CharField(max_length=80)
    row_id = models.CharField(max_length=40, blank=True)
    data = models.JSONField()
    wording = models.JSONField(help_text="By language: a title, and each input with its label.")
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("requested by")
    )
    requested_at = models.DateTimeField(_("requested at"))

    class Meta:
        verbose_name = _("approval")
        verbose_name_plural = _("approvals")

    def __str__(self) -> str:
        return str(self.wording[wording.language()]["title"])

    def get_absolute_url(self) -> str:
        return reverse("admin:core_approval_change", args=[self.pk])


class Receipt(models.Model):
    """The answer given to a write, stored in that write's transaction so a repeat gets it again."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    answer = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_receipt_a_key", fields=["user", "key"])]

    def __str__(self) -> str:
        return self.key
