from django.utils.translation import gettext_lazy as _

from apps.trading.forms import base

# The products in which no custody account takes part.
WITHOUT_ACCOUNTS: set[str] = set()


class ConfirmationForm(base.TradingForm):
    intro = _("Confirming makes the contract, on the terms that were registered.")

    account = base.account_field()

    def prepare(self) -> None:
        if self.row.product in WITHOUT_ACCOUNTS:
            del self.fields["account"]
        super().prepare()
