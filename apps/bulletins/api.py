from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import decorators, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from apps.bulletins import selectors, services, views
from apps.bulletins.models import Bulletin, DistributionList
from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Output, code_of


class AttachmentSerializer(serializers.Serializer):
    name = serializers.CharField()
    url = serializers.CharField(help_text="Needs no token once the notice is published.")


class BulletinSerializer(Output):
    issuer = code_of("firm", allow_null=True)
    emission = code_of("emission", allow_null=True)
    corrects = serializers.CharField(source="corrects.number", allow_null=True)
    subject = serializers.CharField()
    text = serializers.CharField()

    class Meta:
        model = Bulletin
        fields = (
            *("id", "state", "kind", "number", "published_at", "issuer", "emission"),
            *("subject", "text", "corrects", "is_routine", "url"),
        )


class Bulletins(Resource):
    """Material facts, circulars and announcements, and your own filings."""

    pages, serializer_class, creates = views.BulletinPages(), BulletinSerializer, services.file_fact

    @extend_schema(responses=AttachmentSerializer(many=True), filters=False)
    @decorators.action(detail=True, pagination_class=None)
    def documents(self, request: Request, pk: str) -> Response:
        found = [
            {
                "name": one.name,
                "url": reverse("bulletin:attachment", args=[one.subject_id, one.sha256]),
            }
            for one in selectors.attachments(self.get_object())
        ]
        return Response(AttachmentSerializer(found, many=True).data)


class DistributionListSerializer(Output):
    firm = code_of("firm")

    class Meta:
        model = DistributionList
        fields = ("firm", "topic", "email", "language")


class DistributionLists(Collection):
    """The group addresses at which your firm gets the exchange's notices."""

    pages, serializer_class = views.DistributionListPages(), DistributionListSerializer
