from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from apps.billing.models import fee_title
from apps.brokers import rules
from apps.cases.models import Case, Tracked, refers_to
from apps.core.models.base import append_only, state_field
from apps.core.models.fields import AmountField
from apps.participants.models import Firm

_NAMES = (
    _("The securities market"),
    _("Law and regulation"),
    _("Economics"),
    _("Statistics and financial mathematics"),
    _("Mathematics of fixed income"),
    _("Valuing shares"),
    _("Portfolio theory"),
    _("Technical analysis"),
    _("International markets"),
    _("The rulebook"),
    _("Professional ethics"),
    _("Trading systems"),
    _("Investment advice"),
)
SUBJECTS = {
    "I": _("Module I, as one examination"),
    "II": _("Module II, as one examination"),
    **{
        code: format_lazy("{} · {}", code, name)
        for code, name in zip((*rules.MODULES["I"], *rules.MODULES["II"]), _NAMES, strict=True)
    },
    rules.REFRESHER: _("Refresher examination"),
}


class Specialty(models.TextChoices):
    FOREIGN = "foreign", _("Foreign markets")
    EQUITY = "equity", _("Equity markets")
    PORTFOLIOS = "portfolios", _("Individual portfolio management")
    DERIVATIVES = "derivatives", _("Currency derivatives")


class Broker(Tracked, Case):
    """A person's file, from candidate to the brokers' register (Reglas, Agentes de Bolsa).

    `firm` is the one firm that they are, or are being, registered with. `user` stays after they leave it.
    """

    PREFIX = "AB"

    class State(models.TextChoices):
        FILED = "filed", _("File under review")
        INCOMPLETE = "incomplete", _("Awaiting corrections")
        CANDIDATE = "candidate", _("Sitting the examinations")
        PASSED = "passed", _("Both modules passed")
        REQUESTED = "requested", _("Authorisation requested")
        AUTHORISED = "authorised", _("Authorised, not registered")
        REGISTERING = "registering", _("Registration requested")
        REGISTERED = "registered", _("Registered")
        REJECTED = "rejected", pgettext_lazy("masculine", "Rejected")
        REVOKED = "revoked", _("Authorisation revoked")

    LICENSED = (State.AUTHORISED, State.REGISTERING, State.REGISTERED)

    state = state_field(State)
    name = models.CharField(_("full name"), max_length=200)
    id_number = models.CharField(_("identification number"), max_length=40)
    nationality = models.CharField(_("nationality"), max_length=60)
    phone = models.CharField(_("telephone"), max_length=40)
    degree = models.CharField(_("university degree"), max_length=200)
    defects = ArrayField(models.CharField(max_length=30), default=list, editable=False)
    complete_on = models.DateField(_("file complete on"), null=True)
    passed_on = models.DateField(_("modules passed on"), null=True)
    authorised_on = models.DateField(_("authorised on"), null=True)
    registered_on = models.DateField(_("registered on"), null=True)
    declared_on = models.DateField(_("last sworn declaration"), null=True)
    declaration_asked_for = models.DateField(
        null=True, help_text="The `declared_on` whose renewal was asked."
    )
    reviewed_year = models.PositiveSmallIntegerField(
        null=True, help_text="The last whose training was counted."
    )
    specialties = ArrayField(models.CharField(max_length=20, choices=Specialty), default=list)
    firm = refers_to(Firm, _("firm"), null=True)
    user = refers_to(settings.AUTH_USER_MODEL, _("user"), null=True)
    proposed_user = refers_to(settings.AUTH_USER_MODEL, _("user proposed by the firm"), null=True)

    class Meta:
        verbose_name = _("broker's file")
        verbose_name_plural = _("brokers' files")
        constraints = [
            models.UniqueConstraint(
                name="one_file_a_person",
                fields=["id_number"],
                condition=~Q(state__in=["filed", "incomplete", "rejected"]),
            ),
            models.UniqueConstraint(name="one_broker_a_user", fields=["user"]),
            models.CheckConstraint(
                name="a_registered_broker_has_a_firm",
                condition=~Q(state="registered") | Q(firm__isnull=False, user__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.name}"

    @property
    def outsider(self) -> Tracked | None:
        return None if self.state == self.State.REGISTERED else self

    @property
    def specialty_names(self) -> str:
        return ", ".join(str(Specialty(one).label) for one in self.specialties)


class RegisterEntry(Broker):
    """What anyone may know of an authorised broker."""

    class Meta:
        proxy = True
        verbose_name = _("registered broker")
        verbose_name_plural = _("register of brokers")


class Result(models.Model):
    broker = refers_to(Broker, _("broker's file"), related_name="results")
    subject = models.CharField(_("examination"), max_length=10, choices=SUBJECTS)
    day = models.DateField(_("date"))
    score_pct = AmountField(_("mark (%)"))
    attended = models.BooleanField(_("attended the course"))
    has_passed = models.BooleanField(_("passed"))

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.subject}: {self.score_pct}"


class Fee(models.Model):
    """For a course or an examination, with its VAT. It is charged to `firm`, or else paid in person."""

    broker = refers_to(Broker, _("broker's file"), related_name="fees")
    line = models.CharField(max_length=60, help_text="The tariff's parameter.")
    occasion = models.CharField(max_length=60)
    day = models.DateField(_("date"))
    total = AmountField(_("amount"))
    firm = refers_to(Firm, _("firm"), null=True)
    receipt = models.CharField(_("receipt"), max_length=60, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_fee_an_occasion", fields=["broker", "occasion"])
        ]

    def __str__(self) -> str:
        return fee_title(self.line)


class Petition(Case):
    """Something that an authorised broker asks for, or is asked to show."""

    PREFIX = "GAB"

    class State(models.TextChoices):
        FILED = "filed", _("Under review")
        OWED = "incomplete", _("Awaiting the broker")
        GRANTED = "approved", _("Granted")
        REFUSED = "refused", _("Refused")
        LAPSED = "lapsed", _("Closed on deregistration")

    class Kind(models.TextChoices):
        SPECIALTY = "specialty", _("Specialisation")
        TRAINING = "training", _("Training hours")
        REGULARISATION = "regularisation", _("Regularisation of training")
        DECLARATION = "declaration", _("Sworn declaration and criminal record")
        LOST = "lost", _("Replacement of a lost or stolen certificate")
        DAMAGED = "damaged", _("Replacement of a damaged certificate")

    state = state_field(State)
    broker = refers_to(Broker, _("broker's file"), related_name="petitions")
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    specialty = models.CharField(_("specialisation"), max_length=20, choices=Specialty, blank=True)
    year = models.PositiveSmallIntegerField(_("year"), null=True)
    hours = AmountField(_("hours"), null=True)
    filed_on = models.DateField(_("filed on"), null=True)
    score_pct = AmountField(_("mark (%)"), null=True)
    last_day = models.DateField(null=True)
    is_required = models.BooleanField(default=False, help_text="The exchange opened it.")

    class Meta:
        verbose_name = _("broker's request")
        verbose_name_plural = _("brokers' requests")

    def __str__(self) -> str:
        return f"{self.number} · {self.get_kind_display()} · {self.broker.name}"

    @property
    def outsider(self) -> Tracked | None:
        found: Tracked | None = self.broker.outsider
        return found

    @property
    def ticket(self) -> str:
        return str(self.broker.ticket)

    @property
    def user_id(self) -> int | None:
        found: int | None = self.broker.user_id
        return found

    @property
    def firm_id(self) -> int | None:
        """Only training is also the firm's business."""
        return (
            self.broker.firm_id
            if self.kind in (self.Kind.TRAINING, self.Kind.REGULARISATION)
            else None
        )


class Credential(Case):
    """A key to the trading system: a broker's own, or that of a user who depends on them (section 1c)."""

    PREFIX = "CLA"

    class State(models.TextChoices):
        REQUESTED = "requested", _("Awaiting the examination")
        EXAMINED = "examined", _("Examined")
        VALID = "active", _("Valid")
        FAILED = "refused", _("Examination not passed")
        REVOKED = "revoked", _("Revoked")

    LIVE = (State.REQUESTED, State.VALID)

    state = state_field(State)
    broker = refers_to(Broker, _("responsible broker"), related_name="credentials")
    user = refers_to(settings.AUTH_USER_MODEL, _("user"))
    firm = refers_to(Firm, _("firm"))
    is_dependent = models.BooleanField(_("dependent user"))
    score_pct = AmountField(_("mark (%)"), null=True)
    has_passed = models.BooleanField(default=False)

    class Meta:
        verbose_name = _("trading credential")
        verbose_name_plural = _("trading credentials")
        constraints = [
            models.UniqueConstraint(
                name="one_credential_a_user",
                fields=["user"],
                condition=Q(state__in=["requested", "active"]),
            )
        ]

    def __str__(self) -> str:
        return f"{self.number} · {self.user.name}"
