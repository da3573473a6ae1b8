from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from apps.core.api.resources import WithDocuments
from apps.core.api.serializers import Output, code_of
from apps.facilities.views.printing import Printed
from apps.offmarket.models import OffMarketLine, OffMarketRequest
from apps.offmarket.views import OffMarketPages
from apps.registrations.api import RegistrationSerializer


class OffMarketLineSerializer(Output):
    account = code_of("account")

    class Meta:
        model = OffMarketLine
        fields = ("number", "account", "quantity")


class OffMarketRequestSerializer(Output):
    firm, custodian, emission = code_of("firm"), code_of("custodian"), code_of("emission")
    lines = OffMarketLineSerializer(many=True)
    contracts: Any = serializers.PrimaryKeyRelatedField(source="trades", many=True, read_only=True)

    class Meta:
        model = OffMarketRequest
        fields = (
            *(
                "id",
                "state",
                "annex",
                "firm",
                "filed_at",
                "place",
                "applicant",
                "legal_representative",
            ),
            *(
                "ground",
                "resolution",
                "resolved_on",
                "emission",
                "quantity",
                "custodian",
                "uses_clearing",
            ),
            *("trading", "called_on", "settles_by", "mechanism", "programme", "authorised_on"),
            *("lines", "contracts"),
        )


class OffMarketRequests(Printed, WithDocuments):
    """Your firm's applications to trade outside the venues."""

    pages, serializer_class = OffMarketPages(), OffMarketRequestSerializer
    answers = {"register": RegistrationSerializer}

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().prefetch_related("lines__account", "trades")
