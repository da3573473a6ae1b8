from collections import Counter
from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Sum

from apps.core.verification import check
from apps.emissions.selectors import listed
from apps.ledger.models import Account, Entry, Line
from apps.payments.models import Entitlement, Payment


@check
def payments_follow_from_entitlements() -> Iterator[str]:
    """The ledger's payments are exactly the entitlements of the payments that are paid."""
    expected: Counter[tuple[int, str]] = Counter()
    paid = Entitlement.objects.filter(payment__state=Payment.State.PAID)
    for issuer, member, currency, code, net, retired in paid.values_list(
        "payment__emission__issuer__firm_id",
        "member_id",
        "payment__currency",
        "payment__emission__code",
    ).annotate(cash=Sum(F("income") - F("withheld") + F("principal")), face=Sum("retired")):
        expected[issuer, currency] -= net
        expected[member, currency] += net
        expected[member, code] -= retired
    lines = Line.objects.filter(entry__kind=Entry.Kind.PAYMENT).exclude(account__member=None)
    for member, asset, total in lines.values_list("account__member_id", "account__asset").annotate(
        Sum("amount")
    ):
        expected[member, asset] -= total
    for (member, asset), difference in expected.items():
        if difference:
            yield f"Payments of {asset} to firm {member} are out by {difference}"


@check
def what_is_set_aside_awaits_its_payment() -> Iterator[str]:
    """Face value is set aside for repayment exactly while its payment is unpaid."""
    ended = (Payment.State.PAID, Payment.State.DISHONOURED)
    unpaid = Entitlement.objects.exclude(payment__state__in=ended).filter(retired__gt=0)
    expected = unpaid.values_list("account_id", "payment__emission__code").annotate(Sum("retired"))
    aside = Account.objects.filter(purpose=Account.Purpose.REDEEMING, balance__gt=0)
    for account, code, size in set(expected) ^ set(
        aside.values_list("custody_id", "asset", "balance")
    ):
        yield f"{size} of {code} in account {account} is set aside, or owed, but not both"


@check
def every_bond_will_be_redeemed() -> Iterator[str]:
    """Every listed bond has its redemption."""
    redemption = Payment.objects.filter(emission=OuterRef("pk"), kind=Payment.Kind.REDEMPTION)
    for emission in listed().exclude(maturity=None).exclude(Exists(redemption)):
        yield f"{emission.code} has no redemption"
