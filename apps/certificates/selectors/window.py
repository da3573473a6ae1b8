"""Who sees which offer, request and certificate, and when the window is open."""

from dataclasses import fields as fields_of
from datetime import date, datetime, timedelta

from django.db.models import BooleanField, ExpressionWrapper, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce

from apps.certificates.models import Certificate, CertificateOffer, CertificateRequest
from apps.certificates.rules import Hours
from apps.clearing.selectors.timetable import stage_time
from apps.core import clock
from apps.core.actors import Actor
from apps.core.rules.refusals import Conflict
from apps.issuers.selectors import supervised
from apps.participants.models import Firm
from apps.rulebook import selectors as rulebook
from apps.trading.selectors import desk

BUYING_KINDS = (Firm.Kind.BROKER, Firm.Kind.CUSTODIAN, Firm.Kind.INSTITUTION)


def venue() -> str:
    return rulebook.rulebook().mechanisms["certificate_window"]


def hours(day: date) -> Hours:
    parameters = rulebook.parameters(day)
    return Hours(*(parameters.hour(f"{venue()}.{field.name}") for field in fields_of(Hours)))


def period(name: str) -> timedelta:
    return timedelta(seconds=rulebook.parameters(clock.today()).count(f"{venue()}.{name}_seconds"))


def require_open(*, settlement_days: int | None = None) -> None:
    """With a term, for trading on it."""
    now = clock.now()
    open_ = hours(now.date())
    if not rulebook.parameters(now.date()).flag(f"{venue()}.enabled"):
        raise Conflict("venue_off", "The %(venue)s venue is switched off.", venue=venue())
    if not (
        rulebook.calendar().is_business_day(now.date()) and open_.opens <= now.time() < open_.closes
    ):
        raise Conflict(
            "venue_closed",
            "%(venue)s trades on business days from %(opens)s until %(closes)s (VELP section 3).",
            venue=venue(),
            opens=open_.opens,
            closes=open_.closes,
        )
    if settlement_days == 0 and now.time() >= open_.same_day_until:
        raise Conflict(
            "same_day_cut_off",
            "Same-day settlement is traded only until %(hour)s (VELP section 3).",
            "settlement_days",
            hour=open_.same_day_until,
        )


def _issued_by(viewer: Actor) -> Q:
    return Q(firm_id=viewer.firm_id or 0) | Q(representative_id=viewer.firm_id or 0)


def offers(viewer: Actor) -> QuerySet[CertificateOffer]:
    """Standing ones first. A firm that could never take one does not see it: a shunning stays secret."""
    rows = CertificateOffer.objects.select_related("firm", "buyer").alias(
        is_over=ExpressionWrapper(~Q(state__in=CertificateOffer.STANDING), BooleanField())
    )
    rows = rows.order_by("is_over", "-pk")
    if viewer.sees_all:
        return rows
    if viewer.firm_id is None:
        return rows.none()
    barred = desk.shunning(venue(), viewer.firm_id)
    listed = Q(buyer=None) & (Q() if viewer.firm_kind == Firm.Kind.BROKER else Q(is_open=True))
    reaches = (listed | Q(buyer_id=viewer.firm_id)) & ~Q(firm__in=barred) & ~Q(posted_by__in=barred)
    return rows.filter(reaches | _issued_by(viewer))


def buyers(offer: CertificateOffer) -> QuerySet[Firm]:
    """The firms that could take it."""
    barred = desk.shunning(venue(), offer.firm_id) | desk.shunning(venue(), offer.posted_by_id)
    kinds = BUYING_KINDS if offer.is_open else (Firm.Kind.BROKER,)
    firms = (
        Firm.objects.filter(pk=offer.buyer_id)
        if offer.buyer_id
        else Firm.objects.filter(kind__in=kinds)
    )
    return firms.exclude(pk__in=barred)


def quoting_issuers(viewer: Actor) -> QuerySet[Firm]:
    """One whose last listed offer was closed takes requests only from member firms (VELP section 2)."""
    firms = Firm.objects.filter(issuer__in=supervised()).exclude(
        pk__in=desk.shunning(venue(), viewer.firm_id or 0)
    )
    if viewer.firm_kind != Firm.Kind.BROKER:
        last = CertificateOffer.objects.filter(firm=OuterRef("pk"), buyer=None).order_by("-pk")
        firms = firms.alias(is_open=Coalesce(Subquery(last.values("is_open")[:1]), True)).filter(
            is_open=True
        )
    return firms.order_by("name")


def requests(viewer: Actor) -> QuerySet[CertificateRequest]:
    rows = CertificateRequest.objects.select_related("firm", "buyer", "offer").order_by("-pk")
    return (
        rows
        if viewer.sees_all
        else rows.filter(Q(buyer_id=viewer.firm_id or 0) | _issued_by(viewer))
    )


def certificates(viewer: Actor) -> QuerySet[Certificate]:
    """The issuer's side. A buyer follows its contract."""
    rows = Certificate.objects.select_related(
        "emission__issuer__firm", "contract__buyer", "offer", "firm"
    ).order_by("-pk")
    return rows if viewer.sees_all else rows.filter(_issued_by(viewer))


def deliverable(viewer: Actor) -> QuerySet[Certificate]:
    return certificates(viewer).filter(
        state__in=Certificate.UNDELIVERED, deliver_from__lte=clock.now()
    )


def last_retry(certificate: Certificate) -> datetime:
    return stage_time("retry_until", certificate.contract.settlement_date)
