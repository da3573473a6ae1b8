from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.cfds.models import CfdReport
from apps.cfds.models.contracts import KINDS
from apps.cfds.rules import terms
from apps.cfds.rules.terms import CfdKind
from apps.cfds.selectors import cases, drafts
from apps.core import clock
from apps.core.forms import fields
from apps.core.rules.money import ZERO
from apps.participants.models import CustodyAccount, Firm
from apps.trading.forms import base

Nature = CfdReport.Nature
_SHARED = (
    "kind",
    "reference",
    "traded_at",
    "starts_on",
    "delivery_on",
    "contracts",
    "size",
    "price",
)


class CfdReportForm(base.TradingForm):
    intro = _(
        "Sending it signs it, and sends the other firm its CFD-2. Your firm alone answers for "
        "settling the deal with that firm: no guarantee fund covers it."
    )
    preview_template = "cfds/_terms.html"
    sections = (
        (_("The deal"), ("kind", "reference", "side", "counterparty", "traded_at")),
        (_("Terms"), ("starts_on", "delivery_on", "contracts", "size", "price")),
        (
            _("Not shown to the other firm"),
            ("account", "seller_account", "commission", "late_reason"),
        ),
    )

    kind = forms.ChoiceField(
        label=_("Type of contract"), choices=[one for one in KINDS if one[0] != CfdKind.DOLLAR]
    )
    reference = forms.CharField(label=_("Reference rate"), max_length=40, required=False)
    side = forms.ChoiceField(label=_("Nature of the deal"), choices=Nature.choices)
    counterparty = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Counterparty"), to_field_name="code", required=False
    )
    traded_at = fields.MomentField(label=_("Date and time of the deal"))
    starts_on = fields.DateField(label=_("Start date"), required=False)
    delivery_on = fields.DateField(label=_("Delivery date"))
    contracts = forms.IntegerField(
        label=_("Number of contracts"), min_value=1, max_value=10**6, initial=1
    )
    size = fields.AmountField(
        label=_("Amount of each contract"),
        help_text=_("In euros; in colones for the base rate; in dollars for a reference rate."),
    )
    price = fields.PercentField(
        label=_("Price of the contract"), help_text=_("The exchange rate, or the annual rate (%).")
    )
    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(),
        label=_("Client"),
        to_field_name="code",
        required=False,
        help_text=_("In a crossed deal, the buyer."),
    )
    seller_account = forms.ModelChoiceField(
        CustodyAccount.objects.none(),
        label=_("Selling client"),
        to_field_name="code",
        required=False,
    )
    commission = fields.AmountField(
        label=_("Agreed commission"), initial=ZERO, help_text=_("In the currency of the notional.")
    )
    late_reason = fields.ReasonField(
        label=_("Why it is late"), required=False, help_text=_("Only if it is sent after its time.")
    )

    def prepare(self) -> None:
        super().prepare()
        self.offer("seller_account", self.fields["account"].queryset)  # type: ignore[attr-defined]
        brokers = Firm.objects.filter(kind=Firm.Kind.BROKER).exclude(pk=self.actor.firm_id or 0)
        self.offer("counterparty", brokers.order_by("name"))
        known = ", ".join(cases.reference_rates())
        self.fields["reference"].help_text = known and _("For instance: %(names)s.") % {
            "names": known
        }
        self.show_only("reference", when="kind", among=terms.ON_A_REFERENCE)
        self.show_only("starts_on", when="kind", among=terms.FRAS)
        self.show_only("counterparty", when="side", among=[Nature.BUY, Nature.SELL])
        self.show_only("seller_account", when="side", among=[Nature.CROSSED])
        if not self.canonical:
            self.initial["traded_at"] = clock.now()

    def clean(self) -> dict[str, Any]:
        """A browser also sends what was typed into a field that is now hidden."""
        data = self.cleaned_data
        if not self.canonical:
            data["counterparty" if data.get("side") == Nature.CROSSED else "seller_account"] = None
            if data.get("kind") not in terms.FRAS:
                data["starts_on"] = None
            if data.get("kind") not in terms.ON_A_REFERENCE:
                data["reference"] = ""
        return data

    def preview(self) -> dict[str, Any]:
        return {
            "terms": drafts.priced(CfdReport(**{name: self.cleaned_data[name] for name in _SHARED}))
        }


class CfdAnswerForm(CfdReportForm):
    """Filled in from the other side's CFD-2."""

    intro = _(
        "It is filled in from the other firm's CFD-2. Check each field against your own record of "
        "the deal. Sending it signs it."
    )

    def prepare(self) -> None:
        super().prepare()
        self.initial.update({name: getattr(self.row, name) for name in _SHARED})
        self.initial["side"] = Nature.SELL if self.row.side == Nature.BUY else Nature.BUY
        self.offer("counterparty", Firm.objects.filter(pk=self.row.firm_id), choose_if_alone=True)
        self.offer_choices("side", Nature.choices[:2])


class CfdCorrectionForm(CfdReportForm):
    intro = _("The corrected form is signed again, and your manager must confirm it again.")

    def prepare(self) -> None:
        super().prepare()
        self.start_from_row()
        # The firm that got its CFD-2 stays the same: for another, withdraw it and report afresh.
        is_crossed = self.row.side == Nature.CROSSED
        self.offer_choices("side", Nature.choices[2:] if is_crossed else Nature.choices[:2])
        self.offer("counterparty", Firm.objects.filter(pk=self.row.counterparty_id))
