"""A second installation on loopback, restored from a backup of a test's database."""

import http.client
import json
import os
import socket
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager, suppress
from urllib.parse import quote

from django.core.management import call_command
from django.db import connection

from portal.embedded import broker, postgres
from tests.workers import MANAGE, wait_for


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


class Answer:
    def __init__(self, response):
        self.status, self.headers, self.content = response.status, response.headers, response.read()

    def json(self):
        return json.loads(self.content)


class Caller:
    """One kept-alive connection."""

    def __init__(self, port, token="", **headers):
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        self._headers = {"Authorization": f"Bearer {token}", "Accept-Language": "en"} | {
            name.replace("_", "-"): value for name, value in headers.items()
        }

    def get(self, path):
        return self._send("GET", path, None, {})

    def post(self, path, body, key=None):
        return self.post_bytes(path, json.dumps(body).encode(), key=key)

    def post_bytes(self, path, content, kind="application/json", key=None):
        headers = {"Content-Type": kind, "Idempotency-Key": key or uuid.uuid4().hex}
        return self._send("POST", path, content, headers)

    def status_of(self, path):
        with suppress(OSError, http.client.HTTPException):
            return self.get(path).status

    def _send(self, method, path, body, headers):
        try:
            self._connection.request(method, path, body, self._headers | headers)
            return Answer(self._connection.getresponse())
        except Exception:
            self._connection.close()
            raise


class Installation:
    def __init__(self, folder, stack):
        self.folder, self.home, self.port, self._stack = folder, folder / "home", free_port(), stack
        self.environment = {**os.environ, "RUEDA_HOME": str(self.home)}
        del self.environment["DJANGO_SETTINGS_MODULE"]
        self._database_home = self.home

    def use_outside_servers(self):
        """The machine's own programs, where it has them, started apart from Rueda's home."""
        self._database_home = servers = self.folder / "servers"
        servers.mkdir()
        self._stack.enter_context(postgres.running(servers))
        self.spawn("redis", broker.command(servers))
        wait_for(lambda: broker.is_up(servers))
        host = quote(postgres.database(servers)["HOST"], safe="")
        self.environment["DATABASE_URL"] = f"postgresql://postgres@{host}/postgres"
        self.environment["REDIS_URL"] = broker.url(servers)

    def command(self, *arguments):
        return subprocess.run(
            [sys.executable, MANAGE, *map(str, arguments)],
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
        )

    def succeed(self, *arguments):
        done = self.command(*arguments)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def copy_this_database(self):
        call_command("backup", self.folder / "backup.zip")
        self.succeed("restore", self.folder / "backup.zip")

    def start(self, name, *arguments):
        return self.spawn(name, [sys.executable, MANAGE, *map(str, arguments)])

    def spawn(self, name, command):
        with (self.folder / f"{name}.log").open("a") as log:
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        self._stack.enter_context(process)
        self._stack.callback(process.terminate)
        return process

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def wait_until_ready(self):
        wait_for(lambda: Caller(self.port).status_of("/readyz") == 200)

    @contextmanager
    def connected(self):
        """This process's models are those of the installation."""
        own = connection.settings_dict.copy()
        connection.close()
        connection.settings_dict.update(postgres.database(self._database_home))
        try:
            yield
        finally:
            connection.close()
            connection.settings_dict.update(own)


@contextmanager
def installed(folder):
    with ExitStack() as stack:
        yield Installation(folder, stack)
