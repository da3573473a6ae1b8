import json
import uuid
from decimal import Decimal
from functools import cached_property, lru_cache

import pgtrigger
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from apps.contracts.models import Contract
from apps.core import prepared, wording
from apps.core.models.base import Queued, Stateful, append_only, discreet_id, state_field
from apps.core.models.fields import AmountField, PriceField
from apps.core.rules.refusals import Conflict, Refusal
from apps.trading.models.base import ORDER_VALIDITIES, Lot, Offer, Side, refers_to, security, trader
from apps.trading.rules import units
from apps.trading.rules.setup import restored
from apps.trading.rules.valuer import Valuer


@lru_cache(maxsize=64)
def _valuer(stored: str) -> Valuer:
    """One for each book's terms, since it remembers the yields that it has solved for."""
    found: Valuer = restored(json.loads(stored), Valuer)
    return found


class Book(Stateful):
    """One security on one board for one day. It is opened by its first order.

    `setup` and the numbered commands are the truth; the other columns, the orders' figures and
    the trades are what the engine made of them. `token` tells a worker's copy from that of a book
    with the same number in another database.
    """

    class State(models.TextChoices):
        OPEN = "open", _("Today's")
        CLOSED = "closed", pgettext_lazy("masculine", "Closed")

    state = state_field(State)
    emission = security(db_index=False)
    board = models.CharField(_("board"), max_length=12)
    day = models.DateField(_("date"), db_index=True)
    settlement_date = models.DateField(_("settlement date"))
    token = models.UUIDField(default=uuid.uuid4)
    setup = models.JSONField()
    version = models.PositiveIntegerField(_("commands run"), default=0)
    wakes_at = models.DateTimeField(null=True)
    call_blind_at = models.DateTimeField(null=True)
    call_ends_at = models.DateTimeField(_("the call ends at"), null=True)

    class Meta:
        verbose_name = _("order book")
        verbose_name_plural = _("order books")
        constraints = [
            models.UniqueConstraint(
                name="one_book_a_term", fields=["emission", "day", "board", "settlement_date"]
            )
        ]

    def __str__(self) -> str:
        return f"{self.emission} · {self.board} · {wording.show(self.day)}"

    @cached_property
    def valuer(self) -> Valuer:
        return _valuer(json.dumps(self.setup["valuer"]))

    def get_absolute_url(self) -> str:
        return reverse("admin:trading_book_change", args=[self.pk])


class Order(Offer, Stateful):
    """`quantity` includes what has been `filled`. `shown` is what the market sees of the rest.

    One that was relaunched has a `successor`.
    """

    class State(models.TextChoices):
        QUEUED = "queued", _("Received")
        OPEN = "open", _("In the book")
        FILLED = "filled", _("Filled")
        CANCELLED = "cancelled", _("Cancelled")
        EXPIRED = "expired", _("Expired")
        LAPSED = "lapsed", _("Ended with the session")
        RELAUNCHED = "relaunched", _("Relaunched")
        REFUSED = "refused", _("Refused")

    LIVE = (State.QUEUED, State.OPEN)

    state = state_field(State, indexed=False)
    book = refers_to(Book, _("order book"), related_name="orders", db_index=False)
    side = models.CharField(_("side"), max_length=4, choices=Side)
    lot = models.CharField(_("lot"), max_length=8, choices=Lot)
    validity = models.CharField(_("validity"), max_length=3, choices=ORDER_VALIDITIES)
    expires_at = models.DateTimeField(_("expires at"), null=True)
    display = AmountField(_("quantity shown"), null=True)
    reference = models.CharField(_("your reference"), max_length=40, blank=True)
    clean_price = PriceField(_("price"))
    yield_pct = PriceField(_("yield"), null=True)
    amount = AmountField(_("cash amount"))
    filled = AmountField(_("filled"), default=Decimal(0))
    shown = AmountField(default=Decimal(0))
    stored_price = PriceField(_("stored blind change"), null=True)
    successor = refers_to("self", _("order"), null=True, db_index=False)

    class Meta:
        verbose_name = _("order")
        verbose_name_plural = _("orders")
        indexes = [
            models.Index(fields=["book", "state"]),
            models.Index(
                name="live_orders", fields=["firm"], condition=Q(state__in=("queued", "open"))
            ),
        ]
        constraints = [
            models.CheckConstraint(
                name="an_order_is_never_overfilled",
                condition=Q(quantity__gt=0, filled__gte=0, filled__lte=F("quantity")),
            )
        ]

    def __str__(self) -> str:
        return self._worded(self.quantity)

    @property
    def remainder(self) -> str:
        return f"{self._worded(self.quantity - self.filled)} · {self.book.board}"

    def _worded(self, quantity: Decimal) -> str:
        return gettext("%(side)s %(quantity)s %(security)s at %(price)s") % {
            "side": self.get_side_display(),
            "quantity": wording.number(quantity),
            "security": self.book.emission,
            "price": wording.price(self.price),
        }

    @property
    def open(self) -> Decimal:
        return Decimal(self.quantity - self.filled) if self.state in self.LIVE else Decimal(0)


class Command(Queued):
    """An entry in a book's log. The matcher numbers it when it runs it, and nothing changes it after.

    `terms` are in the engine's whole numbers. A command with no `user` is the exchange's.
    """

    class Kind(models.TextChoices):
        NEW = "new", _("Enter")
        AMEND = "amend", _("Amend")
        CANCEL = "cancel", _("Cancel")
        PURGE = "purge", _("Take out orders")
        HALT = "halt", _("Halt or resume")
        HOURS = "hours", _("Change of hours")
        SHUN = "shun", _("Counterparty selection")
        OBSERVE = "observe", _("Block trade")
        INDICATE = "indicate", _("Indicative price")
        RESTATE = "restate", _("Annulled trade")
        LINES = "lines", _("Counterparty lines")
        CLOCK = "clock", _("Clock")

    id = models.UUIDField(primary_key=True, default=discreet_id)
    book = refers_to(Book, _("order book"), related_name="commands", db_index=False)
    kind = models.CharField(_("kind"), max_length=10, choices=Kind)
    at = models.DateTimeField(_("when"))
    order = refers_to(Order, _("order"), null=True, related_name="requests")
    user = trader(null=True, db_index=False)
    terms = models.JSONField(default=dict)
    number = models.PositiveIntegerField(null=True)
    refused = models.JSONField(null=True, help_text="Its code, field, and sentence by language.")

    class Meta:
        verbose_name = _("order request")
        verbose_name_plural = _("order requests")
        indexes = [
            models.Index(
                name="commands_waiting", fields=["book", "at", "id"], condition=Q(number=None)
            )
        ]
        constraints = [
            models.UniqueConstraint(
                name="one_command_a_number",
                fields=["book", "number"],
                condition=Q(number__isnull=False),
            )
        ]
        triggers = [
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
            pgtrigger.Protect(
                name="final_once_run",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__number__isnull=False),
            ),
        ]

    def __str__(self) -> str:
        return str(self.get_kind_display())

    @property
    def is_waiting(self) -> bool:
        return self.number is None

    @property
    def refusal(self) -> Refusal | None:
        if self.refused is None:
            return None
        text = self.refused["wording"][wording.language()]
        return Conflict(self.refused["code"], "%(text)s", self.refused["field"], text=text)

    @property
    def outcome(self) -> str:
        if self.refusal:
            return wording.reasons(self.refusal)
        return gettext("Waiting its turn") if self.is_waiting else gettext("Done.")

    @property
    def change(self) -> str:
        """What an amendment asked for."""
        rank, quantity = self.terms.get("rank"), self.terms.get("quantity")
        if self.kind != self.Kind.AMEND:
            return ""
        size = "" if quantity is None else wording.number(units.from_hundredths(quantity))
        by_yield = self.order.book.valuer.by_yield
        return (
            size if rank is None else f"{size} @ {wording.price(units.from_rank(rank, by_yield))}"
        )

    @property
    def about(self) -> Order:
        return prepared.get(Order, self.order_id, "book__emission", "account")

    @property
    def creates(self) -> bool:
        return bool(self.kind == self.Kind.NEW)

    @property
    def status_url(self) -> str:
        return reverse("api:requests-detail", args=[self.pk])


class _TradesThatStand(models.Manager["Trade"]):
    def get_queryset(self) -> models.QuerySet["Trade"]:
        return super().get_queryset().exclude(contract__state=Contract.State.ANNULLED)


class Trade(models.Model):
    """The public face of a secondary-market contract. `price` is as quoted.

    A trade that `qualifies` counts towards a reference price. Only one between orders has a `book`.
    One of LIQ has a `mirror`: the contract that sells the security back.
    """

    class Kind(models.TextChoices):
        DIRECT = "direct", _("Direct")
        CALL = "call", _("Market call")
        BLOCK = "block", _("Block quotation")
        AUCTION = "auction", _("RTNE auction")

    contract = models.OneToOneField(Contract, models.PROTECT, primary_key=True, related_name="+")
    emission = security(db_index=False)
    board = models.CharField(_("board"), max_length=12)
    book = refers_to(Book, _("order book"), null=True, related_name="trades")
    kind = models.CharField(_("kind"), max_length=8, choices=Kind)
    at = models.DateTimeField(_("when"), db_index=True)
    price = PriceField(_("price or yield"))
    qualifies = models.BooleanField(default=False)
    buy = refers_to(Order, _("order"), null=True)
    sell = refers_to(Order, _("order"), null=True)
    mirror = refers_to(Contract, _("contract"), null=True, db_index=False)

    struck = models.Manager["Trade"]()  # with those annulled since, as a replay finds them
    objects = _TradesThatStand()

    class Meta:
        verbose_name = _("trade")
        verbose_name_plural = _("trades")
        indexes = [
            models.Index(fields=["emission", "at"]),
            models.Index(
                name="qualifying_trades", fields=["emission", "at"], condition=Q(qualifies=True)
            ),
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return str(self.contract_id)
