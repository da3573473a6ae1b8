from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CfdsConfig(AppConfig):
    name = "apps.cfds"
    verbose_name = _("Contracts for difference")
