from drf_spectacular.utils import extend_schema
from rest_framework import decorators
from rest_framework.request import Request
from rest_framework.response import Response

from apps.core.api.resources import Collection, Resource
from apps.core.api.serializers import Output, code_of
from apps.participants.models import CustodyAccount, Firm, User
from apps.participants.services import firms, users
from apps.participants.views import directory


class FirmSerializer(Output):
    clearing_member = code_of("clearing_member", allow_null=True)

    class Meta:
        model = Firm
        fields = ("id", "state", "code", "name", "kind", "clearing_member")


class Firms(Resource):
    """Your firm."""

    pages, serializer_class, creates = directory.FirmPages(), FirmSerializer, firms.create_firm


class UserSerializer(Output):
    firm = code_of("firm", allow_null=True)

    class Meta:
        model = User
        fields = ("id", "state", "name", "email", "firm", "roles", "language")


class Users(Resource):
    """Your firm's people, if you administer it; otherwise, yourself."""

    pages, serializer_class, creates = directory.UserPages(), UserSerializer, users.invite_user

    @extend_schema(summary="The owner of this token")
    @decorators.action(detail=False)
    def me(self, request: Request) -> Response:
        return Response(UserSerializer(request.user).data)


class CustodyAccountSerializer(Output):
    custodian = code_of("custodian")
    holder = code_of("holder", allow_null=True)

    class Meta:
        model = CustodyAccount
        fields = ("code", "name", "custodian", "holder", "legal_id", "is_default")


class CustodyAccounts(Collection):
    """The accounts that your firm keeps or holds."""

    pages, serializer_class = directory.CustodyAccountPages(), CustodyAccountSerializer
    creates = firms.open_account
