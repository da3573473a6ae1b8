from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class OffMarketConfig(AppConfig):
    name = "apps.offmarket"
    verbose_name = _("Off-market trades")
