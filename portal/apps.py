from importlib import import_module

from django.apps import AppConfig, apps
from django.contrib.admin.apps import SimpleAdminConfig
from django.utils.module_loading import autodiscover_modules, module_has_submodule


class PortalConfig(AppConfig):
    name, default = "portal", True

    def ready(self) -> None:
        # A worker must know every declared transition to fire its deadlines.
        autodiscover_modules("services")
        import_module("portal.celery")
        # Only Rueda's own: a library's admin pages would edit rows outside any service.
        for app in apps.get_app_configs():
            if app.name.startswith("apps.") and module_has_submodule(app.module, "admin"):
                import_module(f"{app.name}.admin")


class BackOfficeConfig(SimpleAdminConfig):
    default = False
    default_site = "portal.backoffice.BackOfficeSite"
