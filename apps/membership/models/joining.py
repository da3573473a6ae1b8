"""The two requests that the board decides: to join, and to leave."""

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.cases.models import Case, Tracked, refers_to
from apps.core.models.base import state_field
from apps.core.models.fields import AmountField
from apps.participants.models import CODE, Firm


class BoardMatter(Case):
    """The board's `decision` and `grounds` stay inside the exchange until they are notified."""

    class Outcome(models.TextChoices):
        GRANT = "grant", _("To authorise it")
        DENY = "deny", _("Not to authorise it")

    defects = ArrayField(models.CharField(max_length=30), default=list, editable=False)
    recommendation = models.CharField(
        _("management's recommendation"), max_length=5, choices=Outcome, blank=True
    )
    decision = models.CharField(
        _("the board's decision"), max_length=5, choices=Outcome, blank=True
    )
    grounds = models.TextField(_("grounds"), blank=True)
    notified_on = models.DateField(_("notified on"), null=True)

    class Meta:
        abstract = True

    @property
    def is_granted(self) -> bool:
        return bool(self.decision == self.Outcome.GRANT)


class Adhesion(Tracked, BoardMatter):
    """An outsider's application to be a clearing member (Reglamento 9 to 12)."""

    PREFIX = "ADH"

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        INCOMPLETE = "incomplete", _("Awaiting corrections")
        RECOMMENDED = "recommended", _("Before the board")
        DECIDED = "decided", _("Decided, to be notified")
        NOTIFIED = "served", _("Notified")
        AUTHORISED = "authorised", _("Authorised, not yet started")
        DENIED = "denied", _("Denied, open to challenge")
        CHALLENGED = "challenged", _("Revocation requested")
        APPEALED = "appealed", _("Appealed")
        WITH_COUNCIL = "with_council", _("Before CONASSIF")
        ACTIVE = "active", _("Active member")
        REFUSED = "refused", _("Denied for good")
        ARCHIVED = "archived", _("Archived")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        LAPSED = "lapsed", _("Authorisation lapsed")

    state = state_field(State)
    name = models.CharField(_("legal name"), max_length=200)
    code = models.CharField(
        _("code"), max_length=12, validators=[CODE], help_text=_("Up to 12 letters or digits.")
    )
    kind = models.CharField(
        _("kind"), max_length=20, choices=[(kind.value, kind.label) for kind in Firm.CLEARING_KINDS]
    )
    legal_id = models.CharField(_("legal identification"), max_length=40)
    legal_representative = models.CharField(_("legal representative"), max_length=200)
    address = models.CharField(_("address of the main office"), max_length=300)
    starts_on = models.DateField(_("intended start of operations"))
    contact_name = models.CharField(_("future administrator"), max_length=200)
    denied_on = models.DateField(_("denial notified on"), null=True)
    asked_revocation = models.BooleanField(default=False)
    has_appealed = models.BooleanField(default=False)
    is_exhausted = models.BooleanField(default=False, help_text="CONASSIF has ruled.")
    signed_on = models.DateField(_("contracts signed on"), null=True)
    contribution = AmountField(_("contribution to the guarantee fund (USD)"), null=True)
    refunded_on = models.DateField(_("contribution returned on"), null=True)
    firm = refers_to(Firm, _("firm"), null=True)

    class Meta:
        verbose_name = _("application for membership")
        verbose_name_plural = _("applications for membership")

    def __str__(self) -> str:
        return f"{self.number} · {self.name}"


class Departure(BoardMatter):
    """A member's voluntary exit (Reglamento 16 bis)."""

    PREFIX = "RVO"

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        INCOMPLETE = "incomplete", _("Awaiting corrections")
        RECOMMENDED = "recommended", _("Before the board")
        DECIDED = "decided", pgettext_lazy("masculine", "Decided, to be notified")
        NOTIFIED = "served", pgettext_lazy("masculine", "Notified")
        RETIRED = "retired", _("Exit authorised")
        CLOSED = "closed", _("Exit completed")
        REFUSED = "refused", _("Not authorised")
        WITHDRAWN = "withdrawn", pgettext_lazy("masculine", "Withdrawn")

    UNDECIDED = (State.FILED, State.INCOMPLETE, State.RECOMMENDED)

    state = state_field(State)
    firm = refers_to(Firm, _("member"))
    cure_days = models.PositiveSmallIntegerField(null=True)
    is_exempt = models.BooleanField(_("exempt from requirements f and m"), default=False)

    class Meta:
        verbose_name = _("voluntary exit")
        verbose_name_plural = _("voluntary exits")
        constraints = [
            models.UniqueConstraint(
                name="one_exit_a_member",
                fields=["firm"],
                condition=~Q(state__in=["refused", "withdrawn"]),
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.firm.name}"
