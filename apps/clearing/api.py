from rest_framework import serializers

from apps.clearing import views
from apps.clearing.models import Position, Shortfall
from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Output, code_of


class PositionSerializer(Output):
    day = serializers.DateField(source="batch.day")
    stage = serializers.CharField(source="batch.state")
    member = code_of("member", allow_null=True)
    account = code_of("account", allow_null=True)

    class Meta:
        model = Position
        fields = ("day", "stage", "member", "account", "asset", "net", "blocked", "short")


class Positions(Collection):
    """Your net positions in each settlement batch. A negative one is owed."""

    pages, serializer_class = views.PositionPages(), PositionSerializer


class ShortfallSerializer(Output):
    contract = serializers.IntegerField(source="leg.contract_id")
    member = code_of("member")
    account = code_of("account", allow_null=True)

    class Meta:
        model = Shortfall
        fields = ("id", "state", "contract", "member", "account", "asset", "needed", "due")


class Shortfalls(Resource):
    """Contracts extracted because your firm was short."""

    pages, serializer_class = views.ShortfallPages(), ShortfallSerializer
