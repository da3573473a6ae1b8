from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.cfds.models import Cfd, CfdMovement
from apps.cfds.selectors import cases, standing
from apps.core.forms import fields
from apps.core.rules.money import ZERO
from apps.emissions.models import Emission
from apps.emissions.selectors import listed
from apps.margins.models import Collateral
from apps.rulebook.selectors import rulebook
from apps.trading.forms import base


class _MovementForm(base.TradingForm):
    intro = _(
        "It is taken until the morning's cut-off. Sending it signs it. Only an excess can be withdrawn."
    )
    linkable = ("cfd", "direction")
    preview_template = "cfds/_movement.html"

    direction = forms.ChoiceField(label=_("Movement"), choices=CfdMovement.Direction.choices)
    cfd = forms.ModelChoiceField(
        Cfd.objects.none(),
        label=_("Operation number"),
        required=False,
        help_text=_("For the record: the collateral backs all your firm's CFDs."),
    )

    def prepare(self) -> None:
        super().prepare()
        self.offer("cfd", cases.cfds(self.actor))
        self.guarantee = (
            standing.guarantees(self.actor).filter(firm_id=self.actor.firm_id or 0).first()
        )

    def outlook(self, asset: str, emission: Emission | None, amount: Decimal) -> dict[str, Any]:
        appraiser = standing.Appraiser()
        moved = appraiser.held(asset, emission, amount).counted
        now = appraiser.standing(self.guarantee).balance if self.guarantee else ZERO
        sign = 1 if self.cleaned_data["direction"] == CfdMovement.Direction.IN else -1
        then = None if moved is None else now + sign * moved
        return {"moved": moved, "now": now, "then": then, "currency": appraiser.currency}


class CfdCashForm(_MovementForm):
    field_order = ["direction", "currency", "amount", "means"]

    currency = forms.ChoiceField(label=_("Currency"))
    amount = fields.AmountField(label=_("Amount"))
    means = forms.ChoiceField(
        label=_("Means"), choices=CfdMovement.Means.choices, initial=CfdMovement.Means.SHEET
    )

    def prepare(self) -> None:
        super().prepare()
        self.offer_choices("currency", rulebook().currencies)
        self.show_only("means", when="direction", among=[CfdMovement.Direction.IN])
        if not self.canonical and self.guarantee:
            found = standing.Appraiser().standing(self.guarantee)
            self.initial.update({"currency": found.currency, "amount": found.lacking or None})

    def preview(self) -> dict[str, Any]:
        return self.outlook(self.cleaned_data["currency"], None, self.cleaned_data["amount"])


class CfdSecuritiesForm(_MovementForm):
    field_order = ["direction", "emission", "quantity", "account"]

    emission = base.emission_field()
    quantity = fields.AmountField(label=_("Face value"))
    account = base.account_field()
    custody_reference = forms.CharField(
        label=_("Custody operation"),
        max_length=40,
        required=False,
        help_text=_("If held in INTERCLEAR."),
    )
    transfer_reference = forms.CharField(
        label=_("Transfer number"), max_length=40, required=False, help_text=_("If held in SAC.")
    )

    def prepare(self) -> None:
        super().prepare()
        held = Collateral.objects.filter(cover_id=self.guarantee.cover_id if self.guarantee else 0)
        taken = Q(pk__in=standing.public_debt().values("pk")) | Q(pk__in=held.values("emission"))
        self.offer("emission", listed().filter(taken))

    def preview(self) -> dict[str, Any]:
        emission = self.cleaned_data["emission"]
        return self.outlook(emission.code, emission, self.cleaned_data["quantity"])
