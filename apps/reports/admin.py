from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.reports.models import Export
from apps.reports.views.kept import ExportPages


@admin.register(Export)
class ExportAdmin(BackOffice):
    pages = ExportPages()
