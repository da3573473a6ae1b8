from rest_framework import serializers

from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Figure, Output, code_of
from apps.payments import views
from apps.payments.models import Entitlement, Payment


class PaymentSerializer(Output):
    emission = code_of("emission")

    class Meta:
        model = Payment
        fields = (
            *("id", "state", "kind", "emission", "record_date", "due_on", "accrues_from"),
            *("declared_on", "cum_until", "ex_from"),
            *("reference_pct", "rate_pct", "per_unit", "retired_pct", "withholding_pct"),
            *("currency", "factor", "total", "paid_at"),
        )


class Payments(Resource):
    """Coupons, amortisations, redemptions and dividends."""

    pages, serializer_class = views.PaymentPages(), PaymentSerializer


class EntitlementSerializer(Output):
    payment = serializers.IntegerField(source="payment_id")
    stage = serializers.CharField(source="payment.state")
    emission = code_of("payment.emission")
    currency = serializers.CharField(source="payment.currency")
    member = code_of("member")
    account = code_of("account")
    net = Figure(allow_null=True)

    class Meta:
        model = Entitlement
        fields = (
            *("payment", "stage", "emission", "member", "account", "quantity", "retired"),
            *("currency", "income", "withheld", "principal", "net"),
        )


class Entitlements(Collection):
    """Your accounts' parts of each payment. The amounts are null until it falls due."""

    pages, serializer_class = views.EntitlementPages(), EntitlementSerializer
