from rest_framework import serializers

from apps.core.api.resources import Resource
from apps.core.api.serializers import Output, code_of
from apps.registrations.models import Registration
from apps.registrations.views import RegistrationPages


class RegistrationSerializer(Output):
    firm, counterparty = code_of("firm"), code_of("counterparty")
    terms = serializers.DictField()

    class Meta:
        model = Registration
        fields = (
            "id",
            "state",
            "product",
            "terms",
            "firm",
            "counterparty",
            "entered_at",
            "expires_at",
            "contract",
        )


class Registrations(Resource):
    """Bilateral deals that your firm has registered, or is asked to confirm."""

    pages, serializer_class = RegistrationPages(), RegistrationSerializer
