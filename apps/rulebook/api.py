from apps.core.api.resources import Collection
from apps.core.api.serializers import Output
from apps.rulebook import views
from apps.rulebook.models import Holiday, Parameter


class ParameterSerializer(Output):
    class Meta:
        model = Parameter
        fields = ("key", "value", "effective_from")


class Parameters(Collection):
    """The rulebook's figures. For each key, the latest row that is already in force holds."""

    pages, serializer_class = views.ParameterPages(), ParameterSerializer


class HolidaySerializer(Output):
    class Meta:
        model = Holiday
        fields = ("day", "name")


class Holidays(Collection):
    """Days on which the market is closed, from this year on."""

    pages, serializer_class = views.HolidayPages(), HolidaySerializer
