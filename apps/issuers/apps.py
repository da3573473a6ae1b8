from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class IssuersConfig(AppConfig):
    name = "apps.issuers"
    verbose_name = _("Primary market")
