from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.margins.models import Cover
from apps.margins.selectors import positions
from apps.margins.selectors.eligibility import pool_classes
from apps.participants.models import Firm
from apps.participants.selectors import active_firms
from apps.registrations.services import KINDS
from apps.repos.models import RepoAnswer
from apps.repos.selectors import offers, terms
from apps.rulebook.selectors import rulebook
from apps.trading.forms import base
from apps.trading.models.base import Lot, Validity
from apps.trading.rules.boards import Mechanism
from apps.trading.selectors import desk
from apps.trading.selectors.today import Today, board_of, boards, label


def rate_field() -> forms.Field:
    return fields.PercentField(label=_("Annual rate (%)"))


def _amount_field(**options: Any) -> forms.Field:
    return fields.AmountField(**{"label": _("Cash amount"), **options})


def _days_field() -> forms.Field:
    return forms.IntegerField(
        label=_("Term in days"),
        min_value=1,
        max_value=999,
        required=False,
        help_text=_("From the first leg. MEDI needs none."),
    )


def _currency_field(**options: Any) -> forms.Field:
    return forms.ChoiceField(label=_("Currency of the repo"), **options)


class _RepoForm(base.TradingForm):
    """Offers the boards of its `mechanisms`, and whichever other choices its fields want."""

    mechanisms: tuple[Mechanism, ...] = ()
    segments: tuple[str, ...] = (Emission.Segment.STANDARD, Emission.Segment.INDIVIDUAL)
    preview_template = "repos/_figures.html"
    linkable = ("board", "emission", "currency", "generic_class", "days", "rate_pct", "amount")

    def prepare(self) -> None:
        super().prepare()
        if "board" in self.fields:
            listed = terms.boards_of(*self.mechanisms)
            self.offer_choices("board", [(board.code, label(board)) for board in listed])
            self.initial["board"] = listed[0].code
        if "emission" in self.fields:
            self.offer("emission", desk.tradable(*self.segments))
        if "currency" in self.fields:
            self.offer_choices("currency", rulebook().currencies)
            self.initial["currency"] = clock.exchange().currency
        if "pool" in self.fields:
            pools = Cover.objects.filter(
                kind=Cover.Kind.POOL, state=Cover.State.OPEN, firm_id=self.actor.firm_id or 0
            )
            self.offer("pool", pools.select_related("account").order_by("pk"), choose_if_alone=True)
        if "validity" in self.fields:
            self.show_only("expires_at", when="validity", among=[Validity.GTD])

    def clean(self) -> dict[str, Any]:
        """A browser also sends what was typed into a field that is now hidden."""
        data = self.cleaned_data
        if not self.canonical and "expires_at" in data and data.get("validity") != Validity.GTD:
            data["expires_at"] = None
        return data

    def _specific(self) -> dict[str, Any]:
        data = self.cleaned_data
        term = terms.term(Today(), boards()[data["board"]], data["currency"], data["days"])
        backing = term.backing(data["emission"], data["quantity"], data.get("haircut_pct"))
        return terms.figures(term, backing.raises, data["rate_pct"], backing)

    def _pooled(self) -> dict[str, Any]:
        data, pool = self.cleaned_data, self.cleaned_data["pool"]
        term = terms.term(Today(), board_of(Mechanism.POOL), pool.currency, data["days"])
        term.require_amount(data["amount"])
        available = positions.available(pool, renewing=data.get("is_renewal", False))
        return terms.figures(term, data["amount"], data["rate_pct"]) | {"available": available}


class _RestingForm(_RepoForm):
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
    currency = _currency_field()
    days = _days_field()
    rate_pct = rate_field()
    account = base.account_field()

    def preview(self) -> dict[str, Any]:
        return self._specific()


class DrawForm(_RestingForm):
    intro = _("The offer reserves its second leg in the pool, until it trades or ends.")
    field_order = ["pool", "amount", "days", "rate_pct", "lot", "is_renewal"]

    pool = forms.ModelChoiceField(Cover.objects.none(), label=_("Pool"))
    amount = _amount_field()
    days = _days_field()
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
    currency = _currency_field(help_text=_("Only with a security: a class has its own."))
    amount = _amount_field()
    days = _days_field()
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


class RepoQuotationForm(_RepoForm):
    intro = _(
        "Lenders answer for five minutes, and you then take those that you like. "
        "Give each contract up to this custodian."
    )
    mechanisms = (Mechanism.REPO,)
    field_order = ["emission", "quantity", "currency", "days", "rate_pct", "custodian", "account"]

    emission = base.emission_field()
    quantity = base.quantity_field()
    currency = _currency_field()
    days = _days_field()
    rate_pct = rate_field()
    custodian = forms.ModelChoiceField(
        Firm.objects.none(), label=_("Borrower's custodian"), to_field_name="code"
    )
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        self.offer(
            "custodian", active_firms(*Firm.CLEARING_KINDS).exclude(pk=self.actor.firm_id or 0)
        )

    def preview(self) -> dict[str, Any]:
        self.cleaned_data["board"] = board_of(Mechanism.REPO).code
        return self._specific()


class PoolQuotationForm(_RepoForm):
    intro = _(
        "For a pool at another custodian. "
        "Lenders answer for five minutes, and you then take those that you like."
    )

    pool = forms.ModelChoiceField(Cover.objects.none(), label=_("Pool"))
    amount = _amount_field()
    days = _days_field()
    rate_pct = rate_field()
    is_renewal = forms.BooleanField(label=_("It renews repos that end today"), required=False)
    accept_warnings = base.warnings_field()

    def preview(self) -> dict[str, Any]:
        return self._pooled()


class RepoAnswerForm(base.TradingForm):
    returns_to_row = True

    amount = _amount_field()
    rate_pct = rate_field()
    lot = forms.ChoiceField(
        label=_("Lot"),
        choices=Lot.choices,
        initial=Lot.TOTAL,
        help_text=_("Only RECU takes a partial answer."),
    )
    account = base.account_field()
    accept_warnings = base.warnings_field()

    def prepare(self) -> None:
        super().prepare()
        names = (
            ("amount", "rate_pct", "lot", "account")
            if isinstance(self.row, RepoAnswer)
            else ("amount", "rate_pct")
        )
        self.initial.update({name: getattr(self.row, name) for name in names})


class RepoAllotmentForm(InputForm):
    intro = _("Each answer that you take becomes a contract at its own rate. This is final.")

    answers = forms.ModelMultipleChoiceField(
        RepoAnswer.objects.none(), label=_("Answers"), widget=forms.CheckboxSelectMultiple
    )

    def prepare(self) -> None:
        if (found := offers.disclosed(self.row)) is not None:
            self.offer("answers", found)


class BilateralForm(_RepoForm):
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
    currency = _currency_field()
    days = _days_field()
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
