from rest_framework import serializers

from apps.billing import views
from apps.billing.models import Charge
from apps.core.api.resources import Collection
from apps.core.api.serializers import Output, code_of


class ChargeSerializer(Output):
    firm = code_of("firm")
    reason = serializers.CharField(source="why")

    class Meta:
        model = Charge
        fields = (
            *("at", "firm", "fee", "reason", "currency", "amount", "vat"),
            *("subject_type", "subject_id"),
        )


class Charges(Collection):
    """The fees charged to your firm, apart from those that settle with a contract."""

    pages, serializer_class = views.ChargePages(), ChargeSerializer
