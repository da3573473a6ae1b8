from django.utils.translation import gettext_lazy as _

from apps.trading.forms import base


class ConfirmationForm(base.TradingForm):
    intro = _("Confirming makes the contract, on the terms that were registered.")

    account = base.account_field()
