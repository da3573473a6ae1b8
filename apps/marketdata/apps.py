from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MarketDataConfig(AppConfig):
    name = "apps.marketdata"
    verbose_name = _("Reference")
