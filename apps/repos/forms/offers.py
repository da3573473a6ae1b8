from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core.forms import InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.margins.models import Cover
from apps.margins.selectors.eligibility import pool_classes
from apps.participants.models import Firm
from apps.participants.selectors import active_firms
from apps.registrations.services import KINDS
from apps.repos.forms.base import RepoForm, amount_field, currency_field, days_field, rate_field
from apps.repos.selectors import terms
from apps.trading.forms import base
from apps.trading.models.base import Validity
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors.today import Today


class _RestingForm(RepoForm):
    validity = forms.ChoiceField(
        label=_("Validity"), choices=Validity.choices, initial=Validity.GTC
    )
    expires_at = fields.MomentField(label=_("Expires at"), required=False)
    accept_warnings = base.warnings_field()


class BorrowForm(_RestingForm):
    intro = _("It trades whole, with one lender, at this rate or a lower one.")
    mechanisms = (Mechanism.REPO,)
    field_order = ["board", "emission", "quantity", "currency", "days", "rate_pct", "account"]

    board = forms.ChoiceField(label=_("Board"))
    emission = base.emission_field()
    quantity = base.quantity_field()
    currency = currency_field()
    days = days_field()
    rate_pct = rate_field()
    account = base.account_field()

    def preview(self) -> dict[str, Any]:
        return self._specific()


class DrawForm(_RestingForm):
    intro = _("The offer reserves its second leg in the pool, until it trades or ends.")
    field_order = ["pool", "amount", "days", "rate_pct", "lot", "is_renewal"]

    pool = forms.ModelChoiceField(Cover.objects.none(), label=_("Pool"))
    amount = amount_field()
    days = days_field()
    rate_pct = rate_field()
    lot = base.lot_field()
    is_renewal = forms.BooleanField(label=_("It renews repos that end today"), required=False)

    def preview(self) -> dict[str, Any]:
        return self._pooled()


class LendForm(_RestingForm):
    intro = _(
        "It takes the borrowers that pay most first, down to this rate. Give a class or, in RREP, a security."
    )
    mechanisms = (Mechanism.REPO, Mechanism.POOL)
    field_order = [
        "board",
        "generic_class",
        "emission",
        "currency",
        "amount",
        "days",
        "rate_pct",
        "lot",
        "account",
    ]

    board = forms.ChoiceField(label=_("Board"))
    generic_class = forms.ChoiceField(label=_("Class of collateral"), required=False)
    emission = EmissionField(Emission.objects.none(), required=False)
    currency = currency_field(help_text=_("Only with a security: a class has its own."))
    amount = amount_field()
    days = days_field()
    rate_pct = rate_field()
    lot = base.lot_field()
    account = base.account_field()

    def prepare(self) -> None:
        super().prepare()
        self.offer_choices("generic_class", [("", "—"), *terms.generic_classes(), *pool_classes()])

    def preview(self) -> dict[str, Any]:
        data = self.cleaned_data
        term = terms.lenders_term(
            Today(),
            *(data[name] for name in ("board", "generic_class", "emission", "currency", "days")),
        )
        term.require_amount(data["amount"])
        return terms.figures(term, data["amount"], data["rate_pct"]) | {"lends": True}


class AmendOfferForm(InputForm):
    intro = _("It loses its place in time, and may trade at once.")

    rate_pct = rate_field()

    def prepare(self) -> None:
        self.initial["rate_pct"] = self.row.rate_pct


class TakePositionForm(base.TradingForm):
    intro = _(
        "You pay the price at the first leg, and receive the repo's whole second leg at its end."
    )

    account = base.account_field()


class BilateralForm(RepoForm):
    intro = _("You register it as the borrower. The lender has ten minutes to confirm.")
    mechanisms, segments = (Mechanism.REGISTRATION,), (Emission.Segment.INTERNATIONAL,)
    field_order = [
        "board",
        "counterparty",
        "emission",
        "quantity",
        "currency",
        "days",
        "rate_pct",
        "haircut_pct",
        "margin_pct",
        "account",
    ]

    board = forms.ChoiceField(label=_("Board"))
    counterparty = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Lender"), to_field_name="code"
    )
    emission = base.emission_field()
    quantity = base.quantity_field()
    currency = currency_field()
    days = days_field()
    rate_pct = rate_field()
    haircut_pct = fields.PercentField(label=_("Agreed haircut (%)"))
    margin_pct = fields.PercentField(
        label=_("Agreed margin (%)"),
        required=False,
        help_text=_(
            "The part of the haircut that a fall may use up. Leave empty for no margin calls."
        ),
    )
    account = base.account_field()

    def prepare(self) -> None:
        super().prepare()
        self.offer("counterparty", active_firms(*KINDS).exclude(pk=self.actor.firm_id or 0))

    def clean(self) -> dict[str, Any]:
        haircut, margin = (self.cleaned_data.get(name) for name in ("haircut_pct", "margin_pct"))
        if haircut is not None and not 0 <= (margin or 0) <= haircut < 100:
            self.add_error(
                "haircut_pct",
                forms.ValidationError(
                    _("It must be under 100, and no less than the margin or zero."),
                    code="bad_haircut",
                ),
            )
        return super().clean()

    def preview(self) -> dict[str, Any]:
        return self._specific()
