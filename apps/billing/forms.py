from collections import defaultdict
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.billing import selectors
from apps.billing.models import fee_title
from apps.billing.rules import module_fees
from apps.core import clock, wording
from apps.core.forms import InputForm, fields
from apps.participants.forms import firm_field
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook


def priced(fees: list[str]) -> dict[str, str]:
    """Each fee's name, with today's price."""
    texts, dollars = rulebook.parameters(clock.today()).texts, rulebook.rulebook().tariff_currency

    def price(fee: str) -> object:
        if fee not in texts:
            return _("As agreed")
        amount = Decimal(texts[fee])
        return wording.percentage(amount) if fee.endswith("_pct") else wording.cash(amount, dollars)

    return {fee: f"{fee_title(fee)}: {price(fee)}" for fee in fees}


class FirmForm(InputForm):
    linkable = ("firm",)
    firm = firm_field(_("Firm"))

    def prepare(self) -> None:
        self.offer("firm", Firm.objects.exclude(kind=Firm.Kind.TRUST).order_by("name"))


class _FeeForm(FirmForm):
    basis: str
    field_order = ("firm", "fee", "quantity")
    fee = forms.ChoiceField(label=_("Service"))
    price = fields.AmountField(
        label=_("Price"),
        required=False,
        help_text=_("Only where the tariff has none, or has a percentage of it. Before VAT."),
    )

    def prepare(self) -> None:
        super().prepare()
        tariff = rulebook.rulebook().tariff
        sections: dict[str, list[Any]] = defaultdict(list)
        for fee, label in priced(selectors.fees_by(self.basis)).items():
            sections[tariff[fee].section[wording.language()]].append((fee, label))
        self.offer_choices("fee", sections.items())


class ChargeForm(_FeeForm):
    basis = "staff"
    quantity = fields.AmountField(
        label=_("Quantity"), initial=Decimal(1), help_text=_("Hours, students, accounts or times.")
    )
    reason = fields.ReasonField(max_length=300, help_text=_("The firm reads it on its invoice."))


class ServiceForm(_FeeForm):
    basis = "subscription"
    quantity = forms.IntegerField(label=_("Quantity"), initial=1, min_value=1, max_value=1000)


class ModuleForm(InputForm):
    intro = _("Each month is charged whole, with VAT. The four together cost the package's price.")
    linkable = ("module",)
    module = forms.ChoiceField(label=_("Data module"))

    def prepare(self) -> None:
        fees = module_fees(self.actor.firm_kind)
        self.offer_choices("module", zip(fees, priced(list(fees.values())).values(), strict=True))


class TariffDayForm(InputForm):
    day = fields.DateField(label=_("In force on"), required=False)
