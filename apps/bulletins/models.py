import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.core import wording
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.emissions.models import Emission
from apps.participants.models import Firm


class Topic(models.TextChoices):
    """The distribution groups that a firm keeps (Reglas, Continuidad section 7)."""

    NOTICES = "notices", _("Notices and material facts")
    CONTINGENCY = "contingency", _("Contingencies")
    CLEARING = "clearing", _("Clearing and settlement")
    TREASURY = "treasury", _("Billing and treasury")
    REPORTS = "reports", _("Reports and statistics")


class Bulletin(Stateful):
    """A notice to the whole market (Reglas, Comunicados section 1). Once published it never changes.

    What a person wrote has the same `wording` in every language. A routine one is written by the
    system as a case moves on, as the call and the result of an auction are.
    """

    class State(models.TextChoices):
        FILED = "filed", _("Awaiting publication")
        PUBLISHED = "published", pgettext_lazy("masculine", "Published")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        WITHDRAWN = "withdrawn", pgettext_lazy("masculine", "Withdrawn")

    class Kind(models.TextChoices):
        FACT = "fact", _("Material fact")
        CIRCULAR = "circular", _("Circular")
        ANNOUNCEMENT = "announcement", _("Announcement")

    PREFIXES = {Kind.FACT.value: "HR", Kind.CIRCULAR.value: "CIR", Kind.ANNOUNCEMENT.value: "AV"}

    # A gap in serial identifiers would show that a fact is waiting to be published.
    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    topic = models.CharField(
        _("distribution list"), max_length=20, choices=Topic, default=Topic.NOTICES
    )
    number = models.CharField(_("number"), max_length=20, blank=True)
    firm = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", verbose_name=_("issuer")
    )
    representative = models.ForeignKey(
        Firm, models.PROTECT, null=True, related_name="+", verbose_name=_("representative broker")
    )
    emission = models.ForeignKey(
        Emission, models.PROTECT, null=True, related_name="+", verbose_name=_("security")
    )
    corrects = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="corrections", verbose_name=_("corrects")
    )
    wording = models.JSONField(help_text="By language: its subject and its text.")
    words = models.TextField(help_text="All that a search looks in.")
    url = models.CharField(
        max_length=200, blank=True, help_text="The page of the case that it is about."
    )
    is_routine = models.BooleanField(default=False)
    filed_at = models.DateTimeField(_("filed at"))
    published_at = models.DateTimeField(_("published at"), null=True, db_index=True)

    class Meta:
        verbose_name = _("market notice")
        verbose_name_plural = _("market notices")
        constraints = [
            models.UniqueConstraint(
                name="one_bulletin_a_number", fields=["number"], condition=~Q(number="")
            ),
        ]
        triggers = [
            pgtrigger.Protect(
                name="published_is_final",
                operation=pgtrigger.Update | pgtrigger.Delete,
                condition=pgtrigger.Q(old__state="published"),
            )
        ]

    def __str__(self) -> str:
        return f"{self.number or self.get_kind_display()} · {self.subject}"

    @property
    def subject(self) -> str:
        return str(self.wording[wording.language()]["subject"])

    @property
    def text(self) -> str:
        return str(self.wording[wording.language()]["text"])

    @property
    def author(self) -> str:
        return self.firm.name if self.firm else gettext("The exchange")


class DistributionList(models.Model):
    """A group address of a firm's own, whose members the firm keeps."""

    id = models.UUIDField(primary_key=True, default=discreet_id)
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="+", verbose_name=_("firm"))
    topic = models.CharField(_("subject"), max_length=20, choices=Topic)
    email = models.EmailField(_("e-mail"))
    language = models.CharField(_("language"), max_length=2, choices=settings.LANGUAGES)

    class Meta:
        verbose_name = _("distribution list")
        verbose_name_plural = _("distribution lists")
        constraints = [models.UniqueConstraint(name="one_list_a_topic", fields=["firm", "topic"])]

    def __str__(self) -> str:
        return self.email
