"""What issuers pay on collateral stays in trust (Reglas, Gestión de Garantías section 8)."""

from collections.abc import Callable, Sequence

from apps.billing.services import Cause, charge
from apps.core.rules.money import ZERO, apportion
from apps.core.rules.refusals import Text
from apps.margins.models import Claim, Collateral, Cover
from apps.margins.services import trust
from apps.margins.services.flows import hold_trust
from apps.participants.selectors import trust_account
from apps.payments.models import Entitlement, Payment
from apps.payments.services.scheduling import flow

# Products add what they must do when face value that underlies their contracts is repaid.
REDUCED: list[Callable[[Sequence[Collateral]], None]] = []


def _follow(payment: Payment) -> None:
    step = {Payment.State.RECORDED.value: _record, Payment.State.PAID.value: _credit}.get(
        payment.state
    )
    if (
        step
        and (account := trust_account())
        and (held := payment.entitlements.filter(account=account).first())
    ):
        hold_trust()
        step(payment, held)


def _origin_of_cash(lot: Collateral, payment: Payment) -> str:
    """What a contribution earns is still its giver's, and only a pool need not tell it apart."""
    if lot.origin == Collateral.Origin.GIVEN and lot.cover.kind != Cover.Kind.POOL:
        return Collateral.Origin.GIVEN
    return Collateral.Origin.REPAID if payment.retired_pct else Collateral.Origin.INCOME


def _record(payment: Payment, held: Entitlement) -> None:
    found = Collateral.objects.filter(emission=payment.emission).exclude(
        origin=Collateral.Origin.EXPECTED
    )
    lots = list(found.select_related("cover").order_by("pk"))
    Claim.objects.bulk_create(
        (
            Claim(
                payment=payment,
                cover_id=lot.cover_id,
                account_id=lot.account_id,
                quantity=lot.quantity,
                origin=_origin_of_cash(lot, payment),
            )
            for lot in lots
        ),
        batch_size=2000,
    )
    if not held.retired:
        return
    for lot, part in zip(
        lots, apportion(held.retired, [lot.quantity for lot in lots]), strict=True
    ):
        lot.quantity -= part
    Collateral.objects.bulk_update(
        [lot for lot in lots if lot.quantity], ["quantity"], batch_size=1000
    )
    Collateral.objects.filter(pk__any=[lot.pk for lot in lots if not lot.quantity]).delete()
    for follow in REDUCED:
        follow([lot for lot in lots if lot.origin == Collateral.Origin.UNDERLYING])


def _credit(payment: Payment, held: Entitlement) -> None:
    claims = Claim.objects.filter(payment=payment)
    found = list(claims.select_related("account").order_by("pk"))
    parts = apportion(held.net or ZERO, [claim.quantity for claim in found])
    lots = [
        Collateral(
            cover_id=claim.cover_id,
            origin=claim.origin,
            asset=payment.currency,
            quantity=part,
            account=claim.account,
        )
        for claim, part in zip(found, parts, strict=True)
        if part
    ]
    claims.delete()
    trust.credit(lots, payment.reference)
    why, members = (
        Text("%(row)s, collected in trust", row=payment),
        sorted({lot.account.custodian_id for lot in lots}),
    )
    charge("fees.trust_payment", [Cause(member, payment, why, str(member)) for member in members])


flow.followers.append(_follow)
