from drf_spectacular.utils import extend_schema
from rest_framework import decorators, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api.resources import WithDocuments
from apps.core.api.serializers import Figure, Output, code_of
from apps.emissions import selectors, services, views
from apps.emissions.forms import TERM_FIELDS
from apps.emissions.models import Emission, Movement


class EmissionSerializer(Output):
    issuer = code_of("issuer.firm")

    class Meta:
        model = Emission
        fields = (
            "id",
            "state",
            "issuer",
            *TERM_FIELDS,
            "instrument",
            "placed",
            "issued_elsewhere",
            "outstanding",
            "review_due",
            "activates_at",
        )


class CashFlowSerializer(serializers.Serializer):
    day = serializers.DateField()
    gross_coupon_pct = Figure()
    net_coupon_pct = Figure()
    principal_pct = Figure()
    on_minimum_lot = Figure()


class MovementSerializer(Output):
    class Meta:
        model = Movement
        fields = ("at", "kind", "reference", "quantity", "outstanding")


class Emissions(WithDocuments):
    """Listed securities, and your own filings."""

    pages, serializer_class, creates = (
        views.EmissionPages(),
        EmissionSerializer,
        services.file_emission,
    )

    @extend_schema(responses=CashFlowSerializer(many=True), filters=False)
    @decorators.action(detail=True, url_path="cash-flows", pagination_class=None)
    def cash_flows(self, request: Request, pk: str) -> Response:
        return Response(CashFlowSerializer(selectors.cash_flows(self.get_object()), many=True).data)

    @extend_schema(
        summary="How its amount outstanding has moved",
        responses=MovementSerializer(many=True),
        filters=False,
    )
    @decorators.action(detail=True, pagination_class=None)
    def movements(self, request: Request, pk: str) -> Response:
        return Response(
            MovementSerializer(self.get_object().movements.order_by("pk"), many=True).data
        )
