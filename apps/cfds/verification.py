from collections.abc import Iterator
from datetime import timedelta
from functools import cache

from django.db.models import Sum

from apps.cfds.models import Cfd, CfdDefault, CfdMovement
from apps.cfds.rules import matching, terms
from apps.cfds.rules.terms import CfdKind
from apps.cfds.selectors import cases
from apps.cfds.services import collateral, execution
from apps.clearing.models import SheetItem
from apps.core.verification import check
from apps.facilities.models import Take


@check
def cfds_follow_from_their_forms() -> Iterator[str]:
    """Every CFD is its contract, has its schedule's collateral, and was taken or reported by both sides."""
    taken = set(Take.objects.values_list("contract", flat=True))
    rules = cache(cases.rules_on)
    for cfd in (
        Cfd.objects.select_related("contract").prefetch_related("reports", "advances").iterator(500)
    ):
        contract, reports = cfd.contract, list(cfd.reports.all())
        if (cfd.buyer_id, cfd.seller_id, cfd.notional, cfd.price, cfd.delivery_on) != (
            *(contract.buyer_id, contract.seller_id, contract.quantity, contract.price),
            contract.settlement_date,
        ):
            yield f"CFD {cfd.pk} is not its contract"
        agreed_on = max([cfd.delivery_on, *(one.was_on for one in cfd.advances.all())])
        dates = cfd.traded_on, cfd.starts_on, agreed_on
        if cfd.margin_pct != terms.margin_pct(cfd.kind, *dates, rules(cfd.traded_on)):
            yield f"CFD {cfd.pk} does not have its schedule's collateral"
        if cfd.kind == CfdKind.DOLLAR:
            is_founded = cfd.pk in taken
        else:
            is_founded = (
                {one.firm_id for one in reports if one.confirmed_at}
                == {cfd.buyer_id, cfd.seller_id}
                and all(
                    (one.notional, one.price, one.delivery_on)
                    == (cfd.notional, cfd.price, agreed_on)
                    for one in reports
                )
                and (
                    cfd.is_crossed
                    or not matching.differences(reports[0], reports[-1], timedelta.max)
                )
            )
        if not is_founded:
            yield f"CFD {cfd.pk} was neither taken nor reported and confirmed by both sides"


@check
def executions_pay_what_they_recover() -> Iterator[str]:
    """Every execution has recovered what it debited less what is left, and holds its CFD while open."""
    items = SheetItem.objects.filter(kind=execution.DEBT)
    debited = dict(items.values_list("subject_id", "amount"))
    rows = CfdDefault.objects.annotate(
        covered=Sum("recoveries__covered", default=0)
    ).select_related("cfd")
    for default in rows:
        is_executed = default.state not in (CfdDefault.State.REPORTED, CfdDefault.State.DISMISSED)
        if is_executed and debited.get(str(default.pk)) != default.covered + default.outstanding:
            yield f"Default {default.pk} has not recovered what it debited less what is left"
        if default.state in CfdDefault.UNDER_WAY and default.cfd.state != Cfd.State.DEFAULTED:
            yield f"Default {default.pk} is open, and its CFD is not held"


@check
def cash_forms_are_on_their_sheets() -> Iterator[str]:
    """Every CFD-5 by settlement sheet has its item, and waits exactly while that does."""
    items = SheetItem.objects.filter(kind__in=(collateral.DEBIT, collateral.CREDIT))
    posted = {
        int(pk): (amount, state == SheetItem.State.PENDING)
        for pk, amount, state in items.order_by("pk").values_list("subject_id", "amount", "state")
    }
    for movement in CfdMovement.objects.filter(means=CfdMovement.Means.SHEET):
        if posted.get(movement.pk) != (
            movement.amount,
            movement.state == CfdMovement.State.PENDING,
        ):
            yield f"CFD-5 {movement.pk} disagrees with its settlement sheet"
