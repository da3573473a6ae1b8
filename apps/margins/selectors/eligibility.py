"""What each position takes as collateral (Reglas, Gestión de Garantías section 9; RECU section 2)."""

from datetime import date

from apps.emissions.models import Emission
from apps.issuers.models import Issuer
from apps.margins.models import Cover
from apps.margins.rules.pools import PoolClass
from apps.rulebook.selectors import rulebook
from apps.valuation.models import Mark
from apps.valuation.rules.liquidity import Liquidity


def pool_classes() -> dict[str, PoolClass]:
    return {code: PoolClass(code, **terms) for code, terms in rulebook().pools.items()}


def is_of_class(pool: PoolClass, emission: Emission) -> bool:
    is_standard = emission.segment == Emission.Segment.STANDARD
    return bool(
        is_standard
        and (emission.currency, emission.issuer.is_sovereign) == (pool.currency, pool.is_sovereign)
    )


def counts_in_pool(mark: Mark, next_day: date) -> bool:
    """It stops counting when it is no longer liquid, and on the eve of its maturity."""
    emission = mark.emission
    is_liquid = mark.exemption or mark.liquidity in (Liquidity.HIGH, Liquidity.MEDIUM)
    is_alive = emission.maturity is None or emission.maturity > next_day
    return bool(is_liquid and is_alive and emission.state == Emission.State.ADMITTED)


def is_taken(cover: Cover, mark: Mark, next_day: date) -> bool:
    emission = mark.emission
    if cover.kind == Cover.Kind.POOL:
        return is_of_class(pool_classes()[cover.pool_class], emission) and counts_in_pool(
            mark, next_day
        )
    underlying: Emission = cover.contract.emission
    is_public_debt = emission.maturity and emission.issuer.sector == Issuer.Sector.PUBLIC
    is_like = (
        is_public_debt
        and emission.segment == Emission.Segment.STANDARD
        and emission.currency == underlying.currency
    )
    is_alive = emission.maturity is None or emission.maturity > next_day
    return bool(
        (emission == underlying or is_like)
        and is_alive
        and emission.state == Emission.State.ADMITTED
    )
