from django.contrib import admin

from apps.core.web.backoffice import BackOffice
from apps.rulebook import views
from apps.rulebook.models import Holiday, Parameter


@admin.register(Parameter)
class ParameterAdmin(BackOffice):
    pages = views.ParameterPages()
    search_fields = ("key",)


@admin.register(Holiday)
class HolidayAdmin(BackOffice):
    pages = views.HolidayPages()
