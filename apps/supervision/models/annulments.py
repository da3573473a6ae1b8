from collections.abc import Iterable
from decimal import Decimal

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.cases.models import Case, refers_to
from apps.contracts.models import Contract
from apps.core.models.base import Stateful, discreet_id, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.core.rules.refusals import Text
from apps.participants.models import Firm


class Annulment(Case):
    """A request to undo a trade. With no `firm` it is the exchange's own.

    The tests are worked out once, as it is filed. Requests with one `likeness` are for identical trades.
    """

    PREFIX = "ANU"

    class State(models.TextChoices):
        FILED = "filed", _("Received")
        LATE = "late", _("Late, awaiting admission")
        CONSENT = "waiting", _("Awaiting the counterparty")
        DISPUTED = "disputed", _("Not consented to")
        POLLED = "polled", _("Put to a poll")
        PENDING = "pending", _("Awaiting the exchange")
        ANNULLED = "annulled", _("Trade annulled")
        REFUSED = "refused", _("The trade stands")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        LAPSED = "lapsed", _("Not decided in time")

    class Ground(models.TextChoices):
        PRICE = "price", _("Evident error in the price or yield")
        DEFECT = "defect", _("Another defect of the contract")
        INTERRUPTION = "interruption", _("An interruption of the exchange's systems")

    class Costs(models.TextChoices):
        USUAL = "usual", _("Each side its commissions, and the requester the fee")
        REQUESTER = "requester", _("All by the requester")
        COUNTERPARTY = "counterparty", _("All by the counterparty, if it consents")

    LIVE = (State.LATE, State.CONSENT, State.POLLED, State.PENDING)

    state = state_field(State)
    contract = refers_to(Contract, _("contract"))
    day = models.DateField(_("date"))
    likeness = models.CharField(max_length=80, db_index=True)
    ground = models.CharField(_("ground"), max_length=12, choices=Ground)
    costs = models.CharField(
        _("who bears the costs"), max_length=12, choices=Costs, default=Costs.USUAL
    )
    firm = refers_to(Firm, _("requested by"), null=True)
    buyer = refers_to(Firm, _("buyer"))
    seller = refers_to(Firm, _("seller"))
    at_fault = refers_to(Firm, _("fee charged to"), null=True)
    is_late = models.BooleanField(default=False)
    is_admitted = models.BooleanField(default=False)
    is_agreed = models.BooleanField(_("both parties agree"), default=False)
    may_be_polled = models.BooleanField(_("it can be put to a poll"), default=False)
    is_published = models.BooleanField(default=False)
    poll = refers_to("supervision.Poll", _("poll"), null=True, related_name="annulments")

    reference_price = PriceField(_("previous session's reference price"), null=True)
    reference_yield = PriceField(_("previous session's reference yield"), null=True)
    last_price = PriceField(_("price of the trade before"), null=True)
    last_yield = PriceField(_("yield of the trade before"), null=True)
    by_yield = models.BooleanField()
    deviation = PriceField(null=True)
    margin = AmountField()
    loss = AmountField(null=True)
    loss_limit = AmountField()
    is_evident = models.BooleanField(_("evident error"))
    is_significant = models.BooleanField(_("significant loss"))

    class Meta:
        verbose_name = _("annulment")
        verbose_name_plural = _("annulments")
        constraints = [
            models.UniqueConstraint(
                name="one_annulment_a_contract",
                fields=["contract"],
                condition=~Q(state__in=["refused", "withdrawn", "lapsed"]),
            )
        ]

    def __str__(self) -> str:
        return gettext("%(number)s · Annulment of contract %(contract)s") % {
            "number": self.number,
            "contract": self.contract_id,
        }

    def in_units(self, gap: Decimal | None) -> Text:
        """A deviation or a margin."""
        return Text("%(gap)s bp", gap=gap) if self.by_yield else Text("%(gap)s%%", gap=gap)

    @property
    def counterparty_id(self) -> int | None:
        if self.firm_id is None:
            return None
        return int(self.seller_id if self.firm_id == self.buyer_id else self.buyer_id)


class Poll(Case):
    """The market's view of one trade, or of several identical ones (Reglas, Anulación d.2 and d.3)."""

    PREFIX = "ENC"

    class State(models.TextChoices):
        DRAWING = "drawing", _("Drawing the voters")
        VOTING = "running", _("Taking votes")
        COUNTED = "counted", _("Voting closed")
        REVIEW = "review", _("Before the commission's chair")
        ENDORSING = "proposed", _("Before the commission")
        TALLIED = "tallied", _("Round concluded")
        CARRIED = "approved", _("For annulment")
        DEFEATED = "refused", _("Against annulment")
        UNDECIDED = "undecided", _("No decisive result")
        LAPSED = "lapsed", _("Not decided in time")

    LIVE = (State.VOTING, State.REVIEW, State.ENDORSING)

    state = state_field(State)
    likeness = models.CharField(max_length=80, unique=True)
    first = refers_to(Annulment, _("annulment"))
    round = models.PositiveSmallIntegerField(_("round"), default=1)
    closes_at = models.DateTimeField(null=True)
    areas = ArrayField(
        models.CharField(max_length=30),
        default=list,
        help_text="The roles that agree on the review.",
    )
    ayes = models.PositiveSmallIntegerField(_("valid votes for"), null=True)
    noes = models.PositiveSmallIntegerField(_("valid votes against"), null=True)

    class Meta:
        verbose_name = _("poll")
        verbose_name_plural = _("polls on annulments")

    def __str__(self) -> str:
        return gettext("Poll %(number)s") % {"number": self.number}


class Ballot(Stateful):
    """One trader's reasoned vote in one round (Reglas, Fiscalización, annex 2)."""

    class State(models.TextChoices):
        PENDING = "pending", _("Awaiting the vote")
        CAST = "done", _("Cast")
        MISSED = "expired", _("Not answered")
        VOID = "void", _("Set aside")

    class Answer(models.TextChoices):
        YES = "yes", _("Yes: annul it")
        NO = "no", _("No: let it stand")
        IGNORE = "ignore", _("I abstain")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    state = state_field(State)
    poll = refers_to(Poll, _("poll"), related_name="ballots")
    round = models.PositiveSmallIntegerField(_("round"))
    user = refers_to(settings.AUTH_USER_MODEL, _("trader"))
    firm = refers_to(Firm, _("firm"))
    closes_at = models.DateTimeField(_("due"))
    answer = models.CharField(_("vote"), max_length=6, choices=Answer, blank=True)
    reasoning = models.TextField(_("reasoning"), blank=True)
    cast_at = models.DateTimeField(_("cast at"), null=True)
    is_excluded = models.BooleanField(_("excluded by the commission"), default=False)

    class Meta:
        verbose_name = _("vote on an annulment")
        verbose_name_plural = _("votes on annulments")

    def __str__(self) -> str:
        return gettext("Vote in poll %(number)s") % {"number": f"{Poll.PREFIX}-{self.poll_id}"}

    def governing_rows(self) -> Iterable[Stateful]:
        return [self.poll]


class Panelist(models.Model):
    """A trader named for polls. A substitute is drawn only while standing in for a principal."""

    firm = refers_to(Firm, _("firm"))
    user = models.OneToOneField(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=_("trader")
    )
    is_principal = models.BooleanField(_("principal"))
    replaces = refers_to(settings.AUTH_USER_MODEL, _("stands in for"), null=True)
    until = models.DateField(_("until"), null=True)

    class Meta:
        verbose_name = _("trader named for polls")
        verbose_name_plural = _("traders named for polls")

    def __str__(self) -> str:
        return str(self.user)

    @property
    def capacity(self) -> StrOrPromise:
        return _("Principal trader") if self.is_principal else _("Substitute trader")
