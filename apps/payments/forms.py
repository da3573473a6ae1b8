from django.utils.translation import gettext_lazy as _

from apps.core import clock
from apps.core.forms import InputForm, fields
from apps.emissions.forms import EmissionField
from apps.emissions.models import Emission
from apps.payments import selectors


class DividendForm(InputForm):
    intro = _("For shares and fund units. The exchange reviews it, and then announces it.")
    emission = EmissionField(Emission.objects.none())
    per_unit = fields.PriceField(label=_("Gross amount for each unit"))
    withholding_pct = fields.PercentField(label=_("Withholding tax (%)"), initial=0)
    declared_on = fields.DateField(
        label=_("Declared on"), help_text=_("The day of the meeting that agreed it.")
    )
    record_date = fields.DateField(label=_("Holders at the close of"))
    due_on = fields.DateField(label=_("Due on"))
    late_reason = fields.ReasonField(
        label=_("Reason for the delay"),
        required=False,
        help_text=_("Only if you are telling the exchange late."),
    )
    if_none = {"emission": _("Your firm has no shares or fund units listed.")}

    def prepare(self) -> None:
        own = selectors.own_emissions(self.actor).filter(maturity=None)
        self.initial["declared_on"] = clock.today()
        self.offer("emission", own, choose_if_alone=True)


class AmortisationForm(InputForm):
    intro = _(
        "On a coupon date, every holding is reduced by the same share, which is repaid at the "
        "redemption value. The exchange checks it against the prospectus."
    )
    emission = EmissionField(Emission.objects.none())
    retired_pct = fields.PercentField(label=_("Share of the outstanding face value (%)"))
    due_on = fields.DateField(label=_("Coupon date"))
    if_none = {"emission": _("Your firm has no listed security that pays coupons.")}

    def prepare(self) -> None:
        own = selectors.own_emissions(self.actor).exclude(frequency=None)
        self.offer("emission", own, choose_if_alone=True)


class CouponForm(InputForm):
    rate_pct = fields.PercentField(label=_("Gross annual rate, with the spread (%)"))
