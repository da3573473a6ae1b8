from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class EmissionsConfig(AppConfig):
    name = "apps.emissions"
    verbose_name = _("Primary market")
