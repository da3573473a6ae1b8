from rest_framework import serializers

from apps.core.api.resources import WithDocuments
from apps.core.api.serializers import Output, code_of
from apps.issuers import views
from apps.issuers.models import Issuer


class IssuerSerializer(Output):
    code = code_of("firm")
    name = serializers.CharField(source="firm.name")
    representative = code_of("representative", allow_null=True)

    class Meta:
        model = Issuer
        fields = (
            "id",
            "state",
            "code",
            "name",
            "legal_id",
            "sector",
            "is_sovereign",
            "representative",
        )


class Issuers(WithDocuments):
    """Admitted issuers, and your own application."""

    pages, serializer_class = views.IssuerPages(), IssuerSerializer
