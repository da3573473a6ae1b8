from datetime import date

from rest_framework import serializers

from apps.billing import forms, selectors, services, views
from apps.billing.models import Charge, Subscription
from apps.core import clock
from apps.core.actors import Actor
from apps.core.api.grids import Figures
from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Output, code_of
from apps.core.grids import Grid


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


class SubscriptionSerializer(Output):
    firm = code_of("firm")

    class Meta:
        model = Subscription
        fields = ("id", "state", "firm", "fee", "quantity", "price", "since", "until")


class Subscriptions(Resource):
    """The data modules and other monthly services that your firm takes."""

    pages, serializer_class = views.SubscriptionPages(), SubscriptionSerializer
    creates = services.subscribe_to_module


class Tariff(Figures):
    """Every line of the tariff on a day, by section, with its next amendment."""

    form = forms.TariffDayForm

    def grids(self, viewer: Actor, day: date | None) -> list[Grid]:
        return selectors.price_list(day or clock.today())
