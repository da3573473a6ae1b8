from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from apps.certificates.models import CertificateOffer, CertificateRequest
from apps.certificates.selectors import figures, window
from apps.core import clock
from apps.core.forms import DraftForm, InputForm, fields
from apps.emissions.forms import WITHHOLDING_HELP
from apps.issuers.selectors import certificate_issuers, supervised
from apps.participants.models import CustodyAccount, Firm
from apps.participants.selectors import trading_accounts
from apps.rulebook import selectors as rulebook
from apps.trading.forms.base import excluded_field
from apps.trading.selectors import desk

TERMS = (
    "instrument",
    "currency",
    "face",
    "coupon_pct",
    "frequency",
    "issue_date",
    "maturity",
    "price",
    "settlement_days",
)
CONDITIONS = ("withholding_pct", "is_physical", "commission", "commission_pct")
LISTING_TERMS = ("lot", "minimum", "multiple", "validity", "expires_at", "is_open")


def answering(request: CertificateRequest, draft: CertificateOffer) -> CertificateOffer:
    """The draft, on the request's terms and for the whole of it."""
    for name in (*TERMS, "firm"):
        setattr(draft, name, getattr(request, name))
    draft.lot = CertificateOffer.Lot.TOTAL
    return draft


class _Previewed(DraftForm):
    preview_template = "certificates/_figures.html"

    def offered(self) -> CertificateOffer:
        offer: CertificateOffer = self.instance
        return offer

    def preview(self) -> dict[str, Any]:
        figures.complete(offer := self.offered())
        return figures.preview(offer, offer.face)


class _TermsForm(_Previewed):
    issuer = forms.ModelChoiceField(Firm.objects.none(), label=_("Issuer"), to_field_name="code")
    currency = forms.ChoiceField(label=_("Currency"))

    def prepare(self) -> None:
        self.offer_choices("currency", rulebook.rulebook().currencies)
        self.initial["currency"] = clock.exchange().currency

    def offered(self) -> CertificateOffer:
        offer = super().offered()
        offer.firm = self.cleaned_data["issuer"]
        return offer

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        arguments["draft"].firm = arguments.pop("issuer")
        return arguments


class CertificateOfferForm(_TermsForm):
    intro = _(
        "Nothing is registered beforehand: each match registers its own certificate. While the offer "
        "matures, check it, and withdraw it if it is wrong."
    )
    sections = (
        (_("The certificate"), ("issuer", *TERMS[:-2], "withholding_pct", "is_physical")),
        (_("The offer"), (*TERMS[-2:], *LISTING_TERMS)),
        (_("Commission"), ("commission", "commission_pct")),
    )

    expires_at = fields.MomentField(label=_("Expires at"), required=False)

    class Meta(DraftForm.Meta):
        model = CertificateOffer
        fields = (*TERMS, *CONDITIONS, *LISTING_TERMS)

    def prepare(self) -> None:
        super().prepare()
        firms = Firm.objects.filter(issuer__in=certificate_issuers(self.actor)).order_by("name")
        self.offer("issuer", firms, choose_if_alone=True)
        for name in ("minimum", "multiple"):
            self.show_only(name, when="lot", among=[CertificateOffer.Lot.PARTIAL])
        self.show_only("expires_at", when="validity", among=[CertificateOffer.Validity.GTD])
        self.fields["withholding_pct"].help_text = WITHHOLDING_HELP
        self.show_only("commission_pct", when="commission", among=["flat", "annualised"])


class RepeatedOfferForm(CertificateOfferForm):
    def prepare(self) -> None:
        super().prepare()
        self.start_from(self.row)
        self.initial["issuer"] = self.row.firm


class QuoteForm(InputForm):
    """Enough of a purchase to price it."""

    quantity = fields.AmountField(label=_("Face value"))

    def prepare(self) -> None:
        self.initial["quantity"] = self.row.left

    def preview(self) -> dict[str, Any]:
        return figures.preview(self.row, self.cleaned_data["quantity"])


class TakingForm(QuoteForm):
    intro = _("First come, first served, at the offer's price. Taking it makes the contract.")
    preview_template = "certificates/_figures.html"

    account = forms.ModelChoiceField(
        CustodyAccount.objects.none(),
        label=_("Custody account"),
        to_field_name="code",
        required=False,
    )

    def prepare(self) -> None:
        super().prepare()
        self.fields["quantity"].widget.attrs["autofocus"] = True
        self.offer("account", trading_accounts(Firm.objects.get(pk=self.actor.firm_id or 0)))
        self.fields["account"].empty_label = None  # type: ignore[attr-defined]


class CertificateRequestForm(_TermsForm):
    intro = _(
        "Only the issuer and its representative see it, for two minutes. Only your firm can take "
        "their answer."
    )
    field_order = ("issuer",)
    preview_template = ""

    class Meta(DraftForm.Meta):
        model = CertificateRequest
        fields = TERMS

    def prepare(self) -> None:
        super().prepare()
        self.offer("issuer", window.quoting_issuers(self.actor), choose_if_alone=True)


class CertificateAnswerForm(_Previewed):
    intro = _("This posts an offer on the buyer's terms, which only that buyer can take.")

    class Meta(DraftForm.Meta):
        model = CertificateOffer
        fields = CONDITIONS

    def prepare(self) -> None:
        self.fields["withholding_pct"].help_text = WITHHOLDING_HELP
        self.show_only("commission_pct", when="commission", among=["flat", "annualised"])

    def offered(self) -> CertificateOffer:
        return answering(self.row, self.instance)


class WindowSelectionForm(InputForm):
    intro = _(
        "Neither sees the other's offers or requests from now on. This counts among your firm's "
        "changes of counterparties for the day."
    )

    excluded = excluded_field()

    def prepare(self) -> None:
        others = Q(kind__in=window.BUYING_KINDS)
        if self.actor.firm_kind != Firm.Kind.ISSUER:
            others = Q(issuer__in=supervised()) | (
                others if certificate_issuers(self.actor).exists() else Q(kind=Firm.Kind.BROKER)
            )
        firms = Firm.objects.filter(others).exclude(pk=self.actor.firm_id or 0).order_by("name")
        self.offer("excluded", firms)
        if not self.canonical:
            self.initial["excluded"] = list(
                firms.filter(pk__in=desk.shunned(window.venue()).get(self.actor.firm_id or 0, ()))
            )


class DeliveryForm(InputForm):
    counted = _("Done. Certificates delivered: %(count)s.")

    presented = forms.BooleanField(label=_("We have presented them all to the depository"))

    def prepare(self) -> None:
        codes = (
            window.deliverable(self.actor).order_by("pk").values_list("emission__code", flat=True)
        )
        self.fields["presented"].help_text = ", ".join(codes[:100]) or _(
            "No certificate of yours can be delivered now."
        )
        self.initial["presented"] = self.canonical

    def arguments(self) -> dict[str, Any]:
        return {}
