from apps.core.api.resources import Collection
from apps.core.api.serializers import Output
from apps.marketdata import views
from apps.marketdata.models import Rate


class RateSerializer(Output):
    class Meta:
        model = Rate
        fields = ("code", "day", "buy", "sell")


class Rates(Collection):
    """Exchange rates and index values, in the local currency."""

    pages, serializer_class = views.RatePages(), RateSerializer
    answers = {"load": RateSerializer(many=True)}
