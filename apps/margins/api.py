from drf_spectacular.utils import extend_schema
from rest_framework import decorators, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.actors import actor_of
from apps.core.api.resources import Resource
from apps.core.api.serializers import Figure, Output, code_of, input_schema
from apps.core.api.writes import bound_form
from apps.margins.forms import ShockForm
from apps.margins.models import Cover, MarginCall, Reading
from apps.margins.selectors import positions
from apps.margins.services import collateral
from apps.margins.views import pages


class CoverSerializer(Output):
    member, firm, account = code_of("member"), code_of("firm"), code_of("account")
    owed = Figure(allow_null=True, help_text="This morning.")
    balance = Figure(allow_null=True, help_text="This morning's excess or deficit.")

    class Meta:
        model = Cover
        fields = (
            *(
                "id",
                "state",
                "kind",
                "member",
                "firm",
                "account",
                "currency",
                "contract",
                "pool_class",
            ),
            *("haircut_pct", "margin_pct", "owed", "balance"),
        )


class LotSerializer(serializers.Serializer):
    asset = serializers.CharField(source="lot.asset")
    origin = serializers.CharField(source="lot.origin")
    quantity = Figure(source="lot.quantity")
    counts_from = serializers.DateTimeField(source="lot.counts_from", allow_null=True)
    mark = serializers.IntegerField(source="unit.mark.pk", allow_null=True)
    haircut_pct = Figure(source="unit.haircut_pct", allow_null=True)
    value = Figure(allow_null=True)
    lendable = Figure(allow_null=True)


class ReadingSerializer(Output):
    class Meta:
        model = Reading
        fields = ("day", "value", "lendable", "owed", "call")


class WorkingsSerializer(serializers.Serializer):
    lots = LotSerializer(source="lines", many=True, default=())
    is_priced = serializers.BooleanField(source="found.is_priced", allow_null=True)
    owed = Figure(source="found.owed", allow_null=True)
    available = Figure(allow_null=True, help_text="What a pool's new orders can draw.")
    readings = ReadingSerializer(many=True)


class ShockedSerializer(serializers.Serializer):
    member = serializers.CharField()
    currency = serializers.CharField()
    positions = serializers.IntegerField()
    unpriced = serializers.IntegerField()
    called = serializers.IntegerField(help_text="How many would be called.")
    now = Figure(help_text="What would be called as things stand.")
    then = Figure(help_text="And after the shock.")


class Covers(Resource):
    """Your firm's positions in trust: repos, pools and forwards."""

    pages, serializer_class, creates = pages.CoverPages(), CoverSerializer, collateral.open_pool

    @extend_schema(
        summary="Its lots at today's prices, and its latest readings", responses=WorkingsSerializer
    )
    @decorators.action(detail=True, filter_backends=[], pagination_class=None)
    def lots(self, request: Request, pk: str) -> Response:
        return Response(WorkingsSerializer(pages.cover_context(self.get_object())).data)

    @extend_schema(
        summary="What a shock would call",
        parameters=[input_schema(ShockForm)],
        responses=ShockedSerializer(many=True),
    )
    @decorators.action(detail=False, url_path="what-if", filter_backends=[], pagination_class=None)
    def what_if(self, request: Request) -> Response:
        form = bound_form(ShockForm, request, request.query_params, None)
        assert isinstance(form, ShockForm)
        return Response(
            ShockedSerializer(
                positions.what_if(actor_of(request), form.shock()).totals, many=True
            ).data
        )


class MarginCallSerializer(Output):
    position = serializers.IntegerField(source="cover_id")

    class Meta:
        model = MarginCall
        fields = ("id", "state", "position", "day", "currency", "amount", "outstanding", "due_at")


class MarginCalls(Resource):
    """Your firm's margin calls."""

    pages, serializer_class = pages.CallPages(), MarginCallSerializer
