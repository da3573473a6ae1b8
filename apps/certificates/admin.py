from django.contrib import admin

from apps.certificates import views
from apps.certificates.models import Certificate, CertificateOffer, CertificateRequest
from apps.core.web.backoffice import BackOffice


@admin.register(CertificateOffer)
class CertificateOfferAdmin(BackOffice):
    pages = views.CertificateOfferPages()
    list_filter = ("state", "instrument")
    search_fields = ("firm__code", "firm__name")


@admin.register(CertificateRequest)
class CertificateRequestAdmin(BackOffice):
    pages = views.CertificateRequestPages()
    list_filter = ("state",)
    search_fields = ("firm__code", "firm__name", "buyer__code")


@admin.register(Certificate)
class CertificateAdmin(BackOffice):
    pages = views.CertificatePages()
    list_filter = ("state",)
    search_fields = ("emission__code", "firm__code", "firm__name")
