from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.brokers.models import Broker
from apps.cases.models import Case, Tracked, refers_to
from apps.core.models.base import state_field
from apps.core.models.fields import AmountField
from apps.emissions.models import Emission
from apps.participants.models import Firm


class Complaint(Tracked, Case):
    """What anyone reports (Reglas, Fiscalización, annex 1).

    It is apart from the proceeding that it leads to, so that the accused never reads it. Its name
    says nothing, since that goes into every notice and list.
    """

    PREFIX = "DEN"

    class State(models.TextChoices):
        RECEIVED = "filed", _("Received")
        ASSIGNED = "assigned", _("Being assessed")
        INCOMPLETE = "incomplete", _("More information requested")
        ADMITTED = "admitted", _("Proceeding opened")
        CLOSED = "closed", _("Proceeding concluded")
        DISMISSED = "dismissed", _("Not admitted")

    class IdKind(models.TextChoices):
        NATIONAL = "national", _("National identity card")
        PASSPORT = "passport", _("Passport")
        RESIDENCE = "residence", _("Residence card")
        OTHER = "other", _("Other")

    class Origin(models.TextChoices):
        DOMESTIC = "domestic", _("Domestic company")
        FOREIGN = "foreign", _("Foreign company")

    state = state_field(State)
    name = models.CharField(_("full name"), max_length=200)
    id_kind = models.CharField(_("kind of identification"), max_length=10, choices=IdKind)
    id_number = models.CharField(_("identification number"), max_length=40)
    nationality = models.CharField(_("nationality"), max_length=60)
    phone = models.CharField(_("telephone"), max_length=40)
    company = models.CharField(_("legal name"), max_length=200, blank=True)
    company_id = models.CharField(_("legal identification"), max_length=40, blank=True)
    company_origin = models.CharField(_("origin"), max_length=10, choices=Origin, blank=True)
    company_contact = models.CharField(
        _("company's telephone and e-mail"), max_length=200, blank=True
    )
    against = models.CharField(_("person or firm complained of"), max_length=200)
    period = models.CharField(_("when it happened"), max_length=200)
    place = models.CharField(_("where it happened"), max_length=200, blank=True)
    detail = models.TextField(_("what happened"))
    approached = models.BooleanField(_("it was first raised with the firm"), default=False)
    is_pending_elsewhere = models.BooleanField(
        _("it is before a court, an arbitrator or an authority"), default=False
    )
    investigator = refers_to(settings.AUTH_USER_MODEL, _("investigator"), null=True)
    proceeding = refers_to(
        "discipline.Proceeding", _("disciplinary proceeding"), null=True, related_name="complaints"
    )

    class Meta:
        verbose_name = _("complaint")
        verbose_name_plural = _("complaints")

    def __str__(self) -> str:
        return gettext("Complaint %(number)s") % {"number": self.number}


class Proceeding(Case):
    """A disciplinary case against a firm, or one of its brokers. They learn of it with the charges."""

    PREFIX = "DIS"

    class State(models.TextChoices):
        INVESTIGATION = "inquiry", _("Under investigation")
        REPORTED = "reported", _("Report before the committee")
        CHARGED = "charged", _("Charges brought")
        HEARD = "heard", _("Awaiting the committee's decision")
        DECIDED = "resolved", _("Resolved, open to challenge")
        APPEALED = "appealed", _("Appealed")
        FINAL = "firm", _("Resolution final")
        SERVING = "suspended", _("Suspension being served")
        SANCTIONED = "sanctioned", _("Closed with a sanction")
        DISMISSED = "dismissed", _("Closed with no sanction")
        HANDED_OVER = "handed_over", _("Handed over to the regulator")

    class Sanction(models.TextChoices):
        NONE = "none", _("No sanction")
        WARNING = "warning", _("Written warning")
        FINE = "fine", _("Fine")
        SUSPENSION = "suspension", _("Suspension")
        REVOCATION = "revocation", _("Revocation of the authorisation")

    CONCLUDED = (State.SERVING, State.SANCTIONED, State.DISMISSED, State.HANDED_OVER)

    state = state_field(State)
    firm = refers_to(Firm, _("firm"))
    broker = refers_to(Broker, _("stockbroker"), null=True)
    investigator = refers_to(settings.AUTH_USER_MODEL, _("investigator"))
    facts = models.TextField(_("facts"))
    reported_on = models.DateField(_("report sent to the committee on"), null=True)
    charged_on = models.DateField(_("charges notified on"), null=True)
    referred_on = models.DateField(_("referred to the regulator on"), null=True)
    is_appealed = models.BooleanField(default=False)
    sanction = models.CharField(_("sanction"), max_length=12, choices=Sanction, blank=True)
    legal_ground = models.CharField(_("legal ground"), max_length=300, blank=True)
    fine = AmountField(_("fine (USD)"), null=True)
    days = models.PositiveSmallIntegerField(_("days of suspension"), null=True)
    until = models.DateField(_("last day of the suspension"), null=True)

    class Meta:
        verbose_name = _("disciplinary proceeding")
        verbose_name_plural = _("disciplinary proceedings")

    def __str__(self) -> str:
        return gettext("Proceeding %(number)s") % {"number": self.number}

    @property
    def accused(self) -> str:
        return f"{self.broker.name} ({self.firm.name})" if self.broker else str(self.firm.name)

    @property
    def told_firm_id(self) -> int | None:
        return self.firm_id if self.charged_on else None


class Precaution(Case):
    """A security's suspension while the market is in grave disorder (Reglas, Medidas Cautelares)."""

    PREFIX = "MC"

    class State(models.TextChoices):
        PROPOSED = "proposed", _("Proposed")
        IN_FORCE = "suspended", _("In force")
        ENDED = "ended", pgettext_lazy("feminine", "Ended")
        DECLINED = "declined", _("Declined")

    state = state_field(State)
    emission = refers_to(Emission, _("security"))
    report = models.TextField(_("technical report"))
    until = models.DateField(_("last day of the suspension"), null=True)
    was_trading = models.BooleanField(
        default=False, help_text="So its end reinstates the security."
    )

    class Meta:
        verbose_name = _("precautionary measure")
        verbose_name_plural = _("precautionary measures")
        constraints = [
            models.UniqueConstraint(
                name="one_precaution_a_security",
                fields=["emission"],
                condition=Q(state__in=["proposed", "suspended"]),
            )
        ]

    def __str__(self) -> str:
        return gettext("Precautionary measure %(number)s") % {"number": self.number}
