from collections.abc import Iterator
from decimal import Decimal

from apps.core.verification import check
from apps.rulebook.selectors import parameters
from apps.valuation.models import Valuation
from apps.valuation.rules import haircuts, vector


@check
def marks_follow_from_their_inputs() -> Iterator[str]:
    """Every published price and haircut is what its stored inputs and that day's rules give."""
    for valuation in Valuation.objects.order_by("day"):
        rules = parameters(valuation.day)
        sent = {
            (one.vendor.code, *item)
            for one in valuation.vectors.select_related("vendor")
            for item in one.prices.items()
        }
        for mark in valuation.marks.select_related("emission"):
            vendors, reference = mark.inputs["vendors"], mark.inputs["reference"]
            if any(
                (vendor, mark.emission.code, price) not in sent for vendor, price in vendors.items()
            ):
                yield f"Mark {mark.pk} cites a price that no vector has"
            fresh = vector.minimum(
                [*map(Decimal, vendors.values())],
                reference and Decimal(reference),
                rules.figure("valuation.tolerance_pct"),
            )
            by_pct = vector.adjustment_pct(
                Decimal(mark.inputs["factor_pct"]),
                mark.days,
                max(int(rules.figure("valuation.full_adjustment_days")), 1),
            )
            if (fresh and fresh != (mark.price, mark.source)) or mark.adjusted != (
                mark.price and vector.adjusted(mark.price, by_pct)
            ):
                yield f"Mark {mark.pk} has the wrong price"
            if (
                haircuts.haircut(rules, mark.group, mark.scale, mark.days, mark.price_cv_pct)
                != mark.haircut()
            ):
                yield f"Mark {mark.pk} has the wrong haircut"
