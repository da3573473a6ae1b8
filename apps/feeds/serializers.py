"""The data modules' rows, where the other resources have none that fits."""

from typing import Any

from django.utils.crypto import salted_hmac
from rest_framework import serializers

from apps.contracts.models import Contract, Leg
from apps.core.api.serializers import Figure, Output, code_of
from apps.ledger.models import Account
from apps.margins.models import Collateral
from apps.publications.selectors import record


class _Anonymous(serializers.Serializer):
    id = serializers.SerializerMethodField(
        help_text="Always the same for this row, and tells nothing."
    )

    def get_id(self, row: Any) -> str:
        return salted_hmac(row._meta.label, str(row.pk), algorithm="sha256").hexdigest()[:24]


class MarketContractSerializer(_Anonymous):
    is_annulled = serializers.SerializerMethodField()
    venue, kind, currency = (serializers.CharField() for _ in range(3))
    traded_at = serializers.DateTimeField()
    emission = code_of("emission")
    quantity, price, amount = Figure(), Figure(), Figure()
    yield_pct = Figure(allow_null=True)
    settlement_date = serializers.DateField()

    def get_is_annulled(self, contract: Contract) -> bool:
        return contract.state in record.UNDONE


class MarketOrderSerializer(_Anonymous):
    emission = code_of("book.emission")
    board = serializers.CharField(source="book.board")
    day = serializers.DateField(source="book.day")
    side, lot = serializers.CharField(), serializers.CharField()
    clean_price = Figure()
    yield_pct = Figure(allow_null=True)
    quantity = Figure(source="size", help_text="Of an iceberg, only what it showed.")


class ContractLegSerializer(serializers.ModelSerializer):
    amount = Figure()

    class Meta:
        model = Leg
        fields = ("contract", "number", "settlement_date", "cycle", "amount", "settled_at")


class SubAccountSerializer(serializers.ModelSerializer):
    member = code_of("member", allow_null=True)
    account = code_of("custody", allow_null=True)
    balance = Figure()

    class Meta:
        model = Account
        fields = ("member", "account", "asset", "purpose", "balance")


class TrustLotSerializer(Output):
    position = serializers.IntegerField(source="cover_id")

    class Meta:
        model = Collateral
        fields = ("position", "origin", "asset", "quantity", "counts_from")
