from apps.core.api.resources import WithDocuments
from apps.core.api.serializers import Output, code_of
from apps.programmes import services, views
from apps.programmes.models import Programme


class ProgrammeSerializer(Output):
    issuer = code_of("issuer.firm")

    class Meta:
        model = Programme
        fields = (
            "id",
            "state",
            "issuer",
            "name",
            "registration",
            "currency",
            "amount",
            "expires_on",
            "is_revolving",
        )


class Programmes(WithDocuments):
    """Issuance programmes, and your own filings. Their series are at `emissions/?programme=ID`."""

    pages, serializer_class, creates = (
        views.ProgrammePages(),
        ProgrammeSerializer,
        services.file_programme,
    )
