from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class MarginsConfig(AppConfig):
    name = "apps.margins"
    verbose_name = _("Collateral and margin calls")
