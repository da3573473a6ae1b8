from collections.abc import Sequence
from decimal import Decimal

from django.utils.translation import gettext as _

from apps.auctions.models import Auction
from apps.auctions.selectors.book import Level
from apps.core import wording
from apps.core.rules.money import ZERO
from apps.core.web import charts


def demand(
    auction: Auction, levels: Sequence[Level] | None, cut_off: Decimal | None
) -> charts.Chart | None:
    """The demand curve, best bid first, with what is allotted shaded."""
    if not levels or levels[0].quantity is None:
        return None
    return charts.steps(
        [(level.price, level.quantity or ZERO, level.allotted or ZERO) for level in levels],
        x_title=_("Cumulative quantity bid"),
        y_title=auction.get_quote_display(),
        y_guide=None if cut_off is None else (cut_off, f"{_('Cut-off')} {wording.price(cut_off)}"),
        x_guide=(auction.amount, _("Offered")),
    )
