from typing import Any

from django.db import models


@models.Field.register_lookup
class AnyOf(models.Lookup):
    """`pk__any=ids` is `pk__in=ids` sent as one array: it stays quick with a hundred thousand."""

    lookup_name = "any"
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        column, parameters = self.process_lhs(compiler, connection)
        kind = self.lhs.output_field.cast_db_type(connection)
        if hasattr(self.rhs, "as_sql"):  # a prepared statement's placeholder
            return f"{column} = ANY({compiler.compile(self.rhs)[0]}::{kind}[])", parameters
        return f"{column} IN (SELECT unnest(%s::{kind}[]))", [*parameters, list(self.rhs)]
