from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import decorators, serializers
from rest_framework.request import Request

from apps.contracts import views
from apps.contracts.models import Contract, Leg
from apps.core.api.resources import Resource
from apps.core.api.serializers import Figure, Output, code_of


class LegSerializer(Output):
    class Meta:
        model = Leg
        fields = ("number", "settlement_date", "cycle", "amount", "settled_at")


class ShareSerializer(serializers.Serializer):
    account = code_of("account")
    quantity = Figure()


class SideSerializer(serializers.Serializer):
    """Null unless your firm is on that side."""

    member = serializers.CharField()
    account = serializers.CharField(help_text="The first one, if the side is split.")
    shares = ShareSerializer(many=True, help_text="Empty unless the side is split.")
    commission = Figure()
    ticket_fee = Figure()
    vat = Figure()
    total = Figure(help_text="What the buyer pays, or the seller receives, after every fee.")

    def get_attribute(self, instance: Any) -> dict[str, Any] | None:
        side = str(self.field_name).removesuffix("_side")
        if not getattr(instance, f"sees_{side}"):
            return None
        names = ("member", "account", "commission", "ticket_fee", "vat")
        own = {name: getattr(instance, f"{side}_{name}") for name in names}
        total = instance.buyer_pays if side == "buyer" else instance.seller_receives
        own["shares"] = [share for share in instance.shares.all() if share.side == side]
        return own | {"member": own["member"].code, "account": own["account"].code, "total": total}


class ContractSerializer(Output):
    emission = code_of("emission")
    buyer = serializers.CharField(source="buyer_name", help_text="Empty while undisclosed.")
    seller = serializers.CharField(source="seller_name", help_text="Empty while undisclosed.")
    buyer_side = SideSerializer(allow_null=True)
    seller_side = SideSerializer(allow_null=True)
    legs = LegSerializer(many=True)

    class Meta:
        model = Contract
        fields = (
            *("id", "state", "venue", "traded_at", "emission", "quantity", "price", "yield_pct"),
            *("accrued_pct", "factor", "currency", "amount", "placement_commission"),
            *("buyer", "seller", "buyer_side", "seller_side", "legs"),
        )


class Contracts(Resource):
    """Contracts that your firm traded, settles or placed for an issuer."""

    pages, serializer_class = views.ContractPages(), ContractSerializer

    def get_queryset(self) -> QuerySet[Any]:
        sides = ("buyer_member", "buyer_account", "seller_member", "seller_account")
        return (
            super()
            .get_queryset()
            .select_related(*sides)
            .prefetch_related("legs", "shares__account")
        )

    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    @decorators.action(detail=True)
    def ticket(self, request: Request, pk: str) -> HttpResponse:
        return views.ticket_response(self.get_object())
