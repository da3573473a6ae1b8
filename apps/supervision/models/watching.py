from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.cases.models import Case, refers_to
from apps.clearing.models import Postponement
from apps.core import clock, wording
from apps.core.models.base import state_field
from apps.core.rules.refusals import Text
from apps.discipline.models import Proceeding
from apps.emissions.models import Emission
from apps.participants.models import Firm


class Alert(Case):
    """A pattern in some `contracts`. `evidence` has them and their neighbours, as they then stood."""

    PREFIX = "ALE"

    class State(models.TextChoices):
        OPEN = "pending", _("To be reviewed")
        DISMISSED = "dismissed", pgettext_lazy("feminine", "Dismissed")
        PURSUED = "pursued", _("Proceeding opened")

    class Kind(models.TextChoices):
        WASH = "wash", _("Wash trade")
        CIRCLE = "circle", _("Circular trades")
        RAMP = "ramp", _("Price walked up before a large sale")
        SMOKESCREEN = "smokescreen", _("Amount raised to enter a market call")
        NEWS = "news", _("Trade ahead of a material fact")

    state = state_field(State)
    kind = models.CharField(_("kind"), max_length=12, choices=Kind)
    day = models.DateField(_("date"), db_index=True)
    emission = refers_to(Emission, _("security"))
    contracts = ArrayField(models.BigIntegerField())
    firms = models.TextField(_("firms"))
    wording = models.JSONField(help_text="What was found, by language.")
    evidence = models.JSONField()
    news_at = models.DateTimeField(_("material fact published at"), null=True)
    proceeding = refers_to(Proceeding, _("disciplinary proceeding"), null=True)

    class Meta:
        verbose_name = _("surveillance alert")
        verbose_name_plural = _("surveillance alerts")

    def __str__(self) -> str:
        return f"{self.number} · {self.get_kind_display()}"

    @property
    def finding(self) -> str:
        return str(self.wording[wording.language()])


class Interruption(Case):
    """A break in the exchange's services, within one day (Reglas, Continuidad)."""

    PREFIX = "INT"

    class State(models.TextChoices):
        ACTIVE = "halted", _("Under way")
        ENDED = "lifted", _("Services restored")

    class Cause(models.TextChoices):
        SYSTEMS = "systems", _("The exchange's own systems")
        CONNECTIONS = "connections", _("The participants' connections")
        OUTSIDE = "outside", _("A third party, or an outside event")

    state = state_field(State)
    day = models.DateField(_("date"))
    cause = models.CharField(_("cause"), max_length=12, choices=Cause)
    description = models.TextField(_("what is affected"))
    affected = models.PositiveSmallIntegerField(_("participants affected"), null=True)
    stops_trading = models.BooleanField(_("trading is suspended"))
    stops_settlement = models.BooleanField(_("settlement is held"))
    expected_at = models.DateTimeField(_("expected back at"))
    ended_at = models.DateTimeField(_("restored at"), null=True)
    hold = models.OneToOneField(Postponement, models.PROTECT, null=True, related_name="+")

    class Meta:
        verbose_name = _("interruption of service")
        verbose_name_plural = _("interruptions of service")
        constraints = [
            models.UniqueConstraint(
                name="one_interruption_at_a_time", fields=["state"], condition=Q(state="halted")
            )
        ]

    def __str__(self) -> str:
        return gettext("Interruption %(number)s") % {"number": self.number}

    @property
    def summary(self) -> Text:
        """What everyone is told."""
        if self.stops_trading and self.stops_settlement:
            effect = Text("Trading and settlement are suspended.")
        elif self.stops_trading or self.stops_settlement:
            effect = (
                Text("Trading is suspended.")
                if self.stops_trading
                else Text("Settlement is suspended.")
            )
        else:
            effect = Text("Trading and settlement go on.")
        back = self.expected_at.astimezone(clock.zone()).time()
        return Text(
            "Interruption of service. %(effect)s Expected back at %(time)s.",
            effect=effect,
            time=back,
        )


class Contingency(Case):
    """Trouble at one member, within one day (Reglas, Continuidad section 3)."""

    PREFIX = "CON"

    class State(models.TextChoices):
        WARNED = "waiting", _("Awaiting the firm")
        REQUESTED = "requested", _("Standby site requested")
        HANDLED = "closed", _("Recovery plan activated")
        GRANTED = "approved", _("Standby site granted")
        REFUSED = "refused", _("Standby site not available")
        LAPSED = "lapsed", _("Not answered that day")

    state = state_field(State)
    firm = refers_to(Firm, _("firm"))
    day = models.DateField(_("date"))
    description = models.TextField(_("what is affected"))

    class Meta:
        verbose_name = _("member's contingency")
        verbose_name_plural = _("members' contingencies")

    def __str__(self) -> str:
        return f"{self.number} · {self.firm.name}"
