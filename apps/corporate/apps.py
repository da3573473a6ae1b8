from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CorporateConfig(AppConfig):
    name = "apps.corporate"
    verbose_name = _("Corporate events")
