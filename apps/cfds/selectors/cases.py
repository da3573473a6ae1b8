"""CFDs and their forms. Each is seen by the firms that are party to it, and by staff."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q, QuerySet

from apps.cfds.models import Cfd, CfdAdvance, CfdDefault, CfdReport, SettlementReport
from apps.cfds.rules import matching, terms
from apps.core import clock
from apps.core.actors import Actor
from apps.marketdata.models import Rate, ReferenceRate
from apps.marketdata.selectors import reference_names
from apps.rulebook.rules.parameters import Parameters
from apps.rulebook.selectors import calendar
from apps.trading.selectors.today import Today


def own(viewer: Actor, *columns: str) -> Q:
    if viewer.sees_all:
        return Q()
    return Q(*(Q(**{column: viewer.firm_id or 0}) for column in columns), _connector=Q.OR)


def cfds(viewer: Actor) -> QuerySet[Cfd]:
    rows = Cfd.objects.select_related("buyer", "seller").order_by("-pk")
    return rows.filter(own(viewer, "buyer_id", "seller_id"))


def reports(viewer: Actor) -> QuerySet[CfdReport]:
    """The other side reads one as a CFD-2, and is never shown its clients or its commission."""
    rows = CfdReport.objects.select_related(
        "firm", "counterparty", "account", "seller_account", "signed_by"
    )
    return rows.filter(own(viewer, "firm_id", "counterparty_id")).order_by("-pk")


def advances(viewer: Actor) -> QuerySet[CfdAdvance]:
    rows = CfdAdvance.objects.select_related(
        "firm", "counterparty", "cfd", "signed_by", "countersigned_by"
    )
    return rows.filter(own(viewer, "firm_id", "counterparty_id")).order_by("-pk")


def defaults(viewer: Actor) -> QuerySet[CfdDefault]:
    rows = CfdDefault.objects.select_related("firm", "debtor", "cfd", "signed_by")
    return rows.filter(own(viewer, "firm_id", "debtor_id")).order_by("-pk")


def rules_on(day: date) -> Parameters:
    return Today(day).rules("CFD")


def hour_after(day: date, business_days: int, name: str) -> datetime:
    """One of the CFD hours, on a later business day."""
    then = calendar().add(day, business_days)
    return clock.at(then, rules_on(then).hour(name))


def default_deadline(cfd: Cfd) -> datetime:
    """Until then a default can be reported, and the collateral is held."""
    return hour_after(cfd.delivery_on, 1, "default_until")


def confirm_by(report: CfdReport) -> datetime:
    """The first such hour after it was signed: the deal's own day, unless it is late or corrected."""
    day = calendar().on_or_after(report.signed_at.astimezone(clock.zone()).date())
    same_day = hour_after(day, 0, "confirm_until")
    return same_day if report.signed_at < same_day else hour_after(day, 1, "confirm_until")


def sign_by(advance: CfdAdvance) -> datetime:
    """The end of the last day that leaves the notice that a CFD-4 needs."""
    days = rules_on(advance.signed_at.astimezone(clock.zone()).date()).count("advance_days")
    return clock.at(calendar().add(advance.delivery_on, -max(days, 1)), time.max)


def owes_a_report(firm_id: int | None, cfd: Cfd) -> bool:
    """Where both have reported and differ, either may be the one to mend it."""
    missing = unreported(cfd)
    return cfd.difference is None and (firm_id in missing or not missing)


def reference_rates() -> list[str]:
    loaded = ReferenceRate.objects.values_list("name", flat=True).distinct()
    return sorted({*loaded, *reference_names()})


class Rival(NamedTuple):
    report: CfdReport
    differences: list[str]


def _live(firm_id: int, counterparty_id: int) -> QuerySet[CfdReport]:
    rows = CfdReport.objects.filter(firm_id=firm_id, counterparty_id=counterparty_id)
    return rows.filter(state__in=CfdReport.LIVE).select_related("firm").order_by("pk")


def rivals(report: CfdReport) -> list[Rival]:
    """The other side's live forms that may be of the same deal, nearest first."""
    if report.state not in CfdReport.LIVE or report.firm_id == report.counterparty_id:
        return []
    tolerance = timedelta(minutes=rules_on(report.traded_on).count("time_tolerance_minutes"))
    ours, found = list(_live(report.firm_id, report.counterparty_id).exclude(pk=report.pk)), []
    for other in _live(report.counterparty_id, report.firm_id):
        differences = matching.differences(report, other, tolerance)
        is_linked = report.answers_id == other.pk or other.answers_id == report.pk
        is_near = (
            other.traded_on == report.traded_on and len(differences) <= matching.MOST_DIFFERENCES
        )
        is_spoken_for = differences and any(
            not matching.differences(one, other, tolerance) for one in ours
        )
        if is_linked or not differences or (is_near and not is_spoken_for):
            found.append((bool(differences), not is_linked, Rival(other, differences)))
    found.sort(key=lambda one: (*one[:2], len(one[2].differences)))
    return [rival for *_order, rival in found]


def fixing(cfd: Cfd) -> Decimal | None:
    """A currency's selling rate of the delivery date, once the exchange has it."""
    code = terms.FOREIGN.get(cfd.kind, "")
    return (
        Rate.objects.filter(code=code, day=cfd.delivery_on).values_list("sell", flat=True).first()
    )


def worked_out(cfd: Cfd) -> Decimal | None:
    """The difference, where the exchange can work it out by itself."""
    rate = fixing(cfd) if cfd.delivery_on <= clock.today() else None
    return None if rate is None else terms.difference(cfd.notional, cfd.price, rate)


def settlement_reports(cfd: Cfd) -> dict[int, SettlementReport]:
    """Each firm's latest."""
    rows = cfd.settlement_reports.select_related("firm", "signed_by").order_by("pk")
    return {report.firm_id: report for report in rows}


def unreported(cfd: Cfd) -> set[int]:
    return {cfd.buyer_id, cfd.seller_id} - set(
        cfd.settlement_reports.values_list("firm", flat=True)
    )
