from typing import Any

import django_filters
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.certificates.models import Certificate, CertificateOffer, CertificateRequest
from apps.certificates.selectors import figures, window
from apps.certificates.services import delivering, offers, requests
from apps.certificates.services.flows import BUYERS, SELLERS
from apps.core import wording
from apps.core.actors import Actor, actor_of
from apps.core.rules.refusals import Refusal
from apps.core.web import tables
from apps.core.web.facts import Line, Sections
from apps.core.web.pages import Button, Pages
from apps.emissions.models import Emission

_PLACED_SHOWN = 50


def _terms(row: CertificateOffer | CertificateRequest) -> list[Line]:
    coupons = ["coupon_pct", "frequency"] if row.coupon_pct else []
    issued = row.issue_date or _("On the day that it settles")
    return [
        "firm",
        "instrument",
        "currency",
        "face",
        *coupons,
        (_("Issue date"), issued),
        "maturity",
        "price",
        "settlement_days",
    ]


class _DescribedTable(tables.Table):
    firm = tables.Column(
        _("Issuer"), "firm__code", linkify=lambda record: record.get_absolute_url()
    )
    ticker = tables.Column(_("Instrument"), order_by=("instrument", "currency"))
    coupon_pct = tables.Figure(_("Annual rate (%)"), shown=wording.price)
    frequency = tables.Column(_("Coupons"))
    maturity = tables.When(_("Maturity"))
    price = tables.Figure(_("Price"), shown=wording.price)
    settlement_days = tables.Column(_("Settles"))


class _Standing(tables.State):
    """With the time left to mature and, for a buyer, the button that takes it."""

    def render(self, record: Any, table: Any = None) -> str:
        buys = table is not None and BUYERS.includes(actor_of(table.request))
        return render_to_string("certificates/_standing.html", {"row": record, "buys": buys})


class OfferTable(_DescribedTable):
    left = tables.Figure(_("Still on offer"))
    lot = tables.Column(_("Lot"))
    state = _Standing(_("State"))


class _DescribedFilters(django_filters.FilterSet):
    search = tables.Search("firm__code", "firm__name", "currency")
    instrument = tables.choice(Emission.Instrument.choices, _("Instrument"))


class OfferFilters(_DescribedFilters):
    state = tables.choice(CertificateOffer.State.choices)


class CertificateOfferPages(Pages):
    model, table, filters = CertificateOffer, OfferTable, OfferFilters
    actions = (offers.post_offer, offers.select_window_counterparties)
    title = _("Issuers' window (VELP)")
    lead_template = "certificates/_offer.html"
    live = True
    empty = _("Financial issuers offer their certificates here.")

    def list_buttons(self, viewer: Actor) -> list[Button]:
        return (
            [Button(_("Ask for a quotation"), reverse("certificaterequest:request"))]
            if BUYERS.includes(viewer)
            else []
        )

    def sections(self, viewer: Actor, row: CertificateOffer) -> Sections:
        listing: list[Line] = ["lot", "minimum", "multiple", "validity", "expires_at"]
        listing += ["buyer", "request"] if row.buyer else ["is_open"]
        return [
            (
                _("The certificate"),
                [*_terms(row), *(["withholding_pct"] if row.coupon_pct else []), "is_physical"],
            ),
            (_("The offer"), [*listing, "representative", "commission", "commission_pct"]),
        ]

    def context(self, viewer: Actor, row: CertificateOffer) -> dict[str, Any]:
        context: dict[str, Any] = {
            "placed": window.certificates(viewer).filter(offer=row)[:_PLACED_SHOWN]
        }
        if row.state in CertificateOffer.STANDING:
            try:
                context["figures"] = figures.figures(row, row.left)
                if (
                    row.state == row.State.LIVE
                    and BUYERS.includes(viewer)
                    and not SELLERS.includes(viewer, row)
                ):
                    offers.take_offer.require_possible(viewer, row)
            except Refusal as refusal:
                context["why_not"] = wording.reasons(refusal)
        return context


class RequestTable(_DescribedTable):
    face = tables.Figure(_("Face value"))
    buyer = tables.Column(_("Buyer"), "buyer__code")
    state = tables.State(_("State"))


class RequestFilters(_DescribedFilters):
    state = tables.choice(CertificateRequest.State.choices)


class CertificateRequestPages(Pages):
    model, table, filters = CertificateRequest, RequestTable, RequestFilters
    actions = (requests.request_certificate,)
    lead_template = "certificates/_request.html"
    live = True
    empty = _("A buyer can ask an issuer for a certificate that it does not offer.")

    def sections(self, viewer: Actor, row: CertificateRequest) -> Sections:
        return [
            (_("The certificate"), _terms(row)),
            (_("Request"), ["buyer", "entered_at", "answer_by"]),
        ]

    def more_buttons(self, viewer: Actor, row: CertificateRequest) -> list[Button]:
        answer = window.offers(viewer).filter(request=row).first()
        return (
            [Button(_("See the answer"), answer.get_absolute_url(), advances=True)]
            if answer
            else []
        )


class CertificateTable(tables.Table):
    code = tables.Column(
        _("Code"), "emission__code", linkify=lambda record: record.get_absolute_url()
    )
    emission = tables.Name(_("Security"), order_by="emission__series")
    buyer = tables.Column(_("Buyer"), "contract__buyer__code")
    quantity = tables.Figure(_("Face value"), "contract__quantity")
    currency = tables.Column(_("Currency"), "contract__currency")
    deliver_from = tables.When(_("From"))
    deliver_by = tables.When(_("Due"))
    state = tables.State(_("State"))


class CertificateFilters(django_filters.FilterSet):
    search = tables.Search("emission__code", "emission__series", "firm__code")
    state = tables.choice(Certificate.State.choices)


class CertificatePages(Pages):
    model, table, filters = Certificate, CertificateTable, CertificateFilters
    actions = (delivering.deliver_all,)
    empty = _(
        "Each match in the issuers' window registers a certificate, which its issuer delivers here."
    )

    def sections(self, viewer: Actor, row: Certificate) -> Sections:
        face = f"{wording.money(row.contract.quantity)} {row.contract.currency}"
        return [
            (
                _("The certificate"),
                [
                    "emission",
                    (_("Face value"), face),
                    "offer",
                    "contract",
                    (_("Buyer"), row.contract.buyer.name),
                ],
            ),
            (_("Delivery"), ["deliver_from", "deliver_by", "dropped_at"]),
        ]
