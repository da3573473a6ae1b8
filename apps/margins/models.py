from decimal import Decimal

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import wording
from apps.core.models.base import Stateful, state_field
from apps.core.models.fields import AmountField, PercentField
from apps.emissions.models import Emission
from apps.participants.models import CustodyAccount, Firm
from apps.payments.models import Payment
from apps.trading.models.base import refers_to


class Cover(Stateful):
    """A position that the trust keeps covered: what it is given, against what is owed.

    `member` answers for it, and `firm` trades it. Only a pool has a `pool_class`.
    A haircut that the parties agreed replaces the exchange's; with it and no margin, nothing is called.
    """

    class State(models.TextChoices):
        OPEN = "open", _("In trust")
        CLOSED = "closed", _("Released")

    class Kind(models.TextChoices):
        REPO = "repo", _("Repo")
        POOL = "pool", _("Pool")
        PURCHASE = "purchase", _("Forward purchase")
        SALE = "sale", _("Forward sale")
        CFD = (
            "cfd",
            _("CFDs"),
        )  # a firm's for all of them; their own app values it, and has its page

    NOT_VALUED = (Kind.SALE, Kind.CFD)  # in the morning's run

    state = state_field(State)
    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    member = refers_to(Firm, _("custodian"))
    firm = refers_to(Firm, _("broker"))
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    currency = models.CharField(_("currency"), max_length=3)
    contract = refers_to(Contract, _("contract"), null=True)
    pool_class = models.CharField(_("class"), max_length=8, blank=True)
    haircut_pct = PercentField(_("agreed haircut"), null=True)
    margin_pct = PercentField(_("agreed margin"), null=True)

    class Meta:
        verbose_name = _("position in trust")
        verbose_name_plural = _("positions in trust")
        constraints = [
            models.UniqueConstraint(
                name="one_pool_a_class",
                fields=["account", "pool_class"],
                condition=Q(kind="pool", state="open"),
            )
        ]

    def __str__(self) -> str:
        if self.kind == self.Kind.POOL:
            return f"{self.pool_class} · {self.account.code}"
        if self.kind == self.Kind.CFD:
            return f"{self.get_kind_display()} · {self.account.code}"
        return f"{self.get_kind_display()} {self.contract_id}"

    def returnable(self) -> "models.QuerySet[Collateral]":
        """What may leave as an excess. A repo's underlying, with its income, stays until the end."""
        origins = [Collateral.Origin.GIVEN, Collateral.Origin.REPAID]
        origins += [] if self.kind == self.Kind.REPO else [Collateral.Origin.INCOME]
        return Collateral.objects.filter(cover=self, origin__in=origins)


class Debt(models.Model):
    """What a contract owes under a position, until it settles. `final` is due on `ends_on`."""

    cover = refers_to(Cover, _("position in trust"), related_name="debts")
    contract = refers_to(Contract, _("contract"))
    principal = AmountField()
    rate_pct = PercentField()
    starts_on = models.DateField()
    ends_on = models.DateField()
    final = AmountField()

    def __str__(self) -> str:
        return str(self.contract_id)


class Collateral(models.Model):
    """A lot of a security or, with none, of cash. It goes back to the `account` that gave it.

    The trust's balances are the sum of these, less any that is `EXPECTED`.
    """

    class Origin(models.TextChoices):
        UNDERLYING = "underlying", _("Underlying")
        EXPECTED = "expected", _("To be received")
        GIVEN = "given", _("Contribution")
        INCOME = "income", _("Issuer's payment")
        REPAID = "repaid", _("Principal repaid")

    cover = refers_to(Cover, _("position in trust"), related_name="collateral")
    origin = models.CharField(max_length=10, choices=Origin)
    emission = refers_to(Emission, _("security"), null=True)
    asset = models.CharField(max_length=12)
    quantity = AmountField()
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    counts_from = models.DateTimeField(null=True, help_text="When a pool's orders can draw on it.")

    class Meta:
        constraints = [
            models.CheckConstraint(name="a_lot_is_something", condition=Q(quantity__gt=0))
        ]

    def __str__(self) -> str:
        return f"{self.quantity} {self.asset}"


class Claim(models.Model):
    """A lot's part in an issuer's payment, from the record date until the trust is paid."""

    payment = refers_to(Payment, _("payment"))
    cover = refers_to(Cover, _("position in trust"), db_index=False)
    account = refers_to(CustodyAccount, _("custody account"), db_index=False)
    quantity = AmountField()
    origin = models.CharField(max_length=10, help_text="Of the lot of cash that it becomes.")

    def __str__(self) -> str:
        return f"{self.payment_id}: {self.quantity}"


class MarginDay(Stateful):
    class State(models.TextChoices):
        WAITING = "waiting", _("To be valued")
        VALUED = "valued", _("Valued")
        PUBLISHED = "published", _("Calls published")
        DEBITED = "debited", _("Only pools can still answer")
        CLOSED = "closed", _("Closed")

    UNPUBLISHED = (State.WAITING, State.VALUED)

    state = state_field(State)
    day = models.DateField(_("date"), unique=True)

    class Meta:
        verbose_name = _("margin run")
        verbose_name_plural = _("margin runs")

    def __str__(self) -> str:
        return gettext("Margin run of %(day)s") % {"day": wording.show(self.day)}

    def get_absolute_url(self) -> str:
        return reverse("admin:margins_marginday_change", args=[self.pk])


class Reading(models.Model):
    """A position as valued on one morning. With a price missing, it has only what was owed."""

    cover = refers_to(
        Cover, _("position in trust"), related_name="readings", db_index=False, db_constraint=False
    )
    day = models.DateField(_("date"))
    value = AmountField(_("market value"), null=True)
    lendable = AmountField(_("value after haircut"), null=True)
    owed = AmountField(_("owed"))
    call = AmountField(_("margin call"), default=Decimal(0))

    class Meta:
        constraints = [models.UniqueConstraint(name="one_reading_a_day", fields=["day", "cover"])]

    def __str__(self) -> str:
        return f"{self.cover_id} {self.day}"

    @property
    def balance(self) -> Decimal | None:
        return None if self.lendable is None else Decimal(self.lendable - self.owed)


class MarginCall(Stateful):
    """`outstanding` is what contributions have left of the `amount`."""

    class State(models.TextChoices):
        OPEN = "open", _("To be met")
        MET = "met", _("Met")
        DEBITED = "debited", _("To be debited")
        PAID = "paid", _("Paid in cash")

    state = state_field(State, indexed=False)
    cover = refers_to(Cover, _("position in trust"), related_name="calls", db_index=False)
    member = refers_to(Firm, _("custodian"))
    day = models.DateField(_("date"))
    currency = models.CharField(_("currency"), max_length=3)
    amount = AmountField(_("amount called"))
    outstanding = AmountField(_("outstanding"))
    due_at = models.DateTimeField(_("securities are taken until"))

    class Meta:
        verbose_name = _("margin call")
        verbose_name_plural = _("margin calls")
        constraints = [models.UniqueConstraint(name="one_call_a_day", fields=["cover", "day"])]
        indexes = [
            models.Index(
                name="unsettled_calls", fields=["state"], condition=Q(state__in=["open", "debited"])
            )
        ]

    def __str__(self) -> str:
        figures = {"amount": wording.money(self.amount), "currency": self.currency}
        return gettext("Margin call of %(amount)s %(currency)s") % figures
