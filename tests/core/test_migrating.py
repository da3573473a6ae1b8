import subprocess

import pytest
from django.db import connection

from portal.embedded import programs


@pytest.mark.whole_system
def test_a_new_databases_short_cut_gives_the_schema_that_django_would(blank, installation):
    def schema():
        where = connection.settings_dict
        dump = [programs.postgres_tool("pg_dump", connection.pg_version // 10_000), "--schema-only"]
        dump += ["-h", where["HOST"], "-U", where["USER"], where["NAME"]]
        lines = subprocess.check_output(dump, text=True).splitlines()
        return [line for line in lines if not line.startswith("\\")]

    hurried = schema()
    installation.use_outside_servers()
    installation.succeed("migrate")
    with installation.connected():
        assert schema() == hurried
    assert sum(line.startswith("CREATE TABLE") for line in hurried) > 150
