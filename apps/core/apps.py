from importlib import import_module

from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class CoreConfig(AppConfig):
    name = "apps.core"
    verbose_name = _("Control")

    def ready(self) -> None:
        # Other apps' `services` packages import their workflows. This one's cannot, because the
        # workflow machinery itself is built on it.
        import_module("apps.core.services.approvals")
