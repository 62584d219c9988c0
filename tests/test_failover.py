"""A primary that freezes, thaws, freezes for good and is replaced by its streaming standby."""

import shutil
import signal
import socket
import subprocess
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import psycopg
import pytest

from tests.support.postgres import IS_DRAINED, holds, query_rows
from tests.support.processes import running
from tests.support.service import numbered
from tests.support.waiting import eventually
from wideberth.operations.runtime.timers import Leadership
from wideberth.store.database import PingingConnection, primary_conninfo
from wideberth.store.embedded import embedded_server
from wideberth.store.embedded.account import choose_account
from wideberth.store.embedded.folder import ROLE, DataFolder

pytestmark = pytest.mark.database

IS_IN_SYNC = "SELECT count(*) = 1 FROM pg_stat_replication WHERE sync_state = 'sync'"


def conninfo(*servers):
    hosts, ports = ",".join("127.0.0.1" for _ in servers), ",".join(each.port for each in servers)
    return f"host={hosts} port={ports} user={ROLE} dbname=postgres connect_timeout=2"


class Server:
    def __init__(self, stack, path, *settings):
        folder = DataFolder(path)
        account = stack.enter_context(choose_account(folder))
        (folder.cluster / "pg_hba.conf").write_text(
            "host all all 127.0.0.1/32 trust\nhost replication all 127.0.0.1/32 trust\n"
        )
        account.take_over(folder.cluster)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = str(probe.getsockname()[1])
        settings += ("listen_addresses=127.0.0.1", f"port={self.port}", "unix_socket_directories=")
        command = [account.installation / "bin" / "postgres", "-D", folder.cluster]
        command += [f"--{each}" for each in settings]
        self.process = subprocess.Popen(command, cwd=folder.cluster, **account.popen_options())
        stack.callback(self.stop)
        assert eventually(lambda: holds(conninfo(self), "SELECT true"))

    def signal(self, number):
        self.process.send_signal(number)
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.send_signal(number)

    def stop(self):
        self.signal(signal.SIGCONT)
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait(30)


@pytest.fixture
def pair(tmp_path):
    with embedded_server(tmp_path / "primary"):
        pass
    shutil.copytree(tmp_path / "primary", tmp_path / "standby")
    (DataFolder(tmp_path / "standby").cluster / "standby.signal").touch()
    with ExitStack() as stack:
        primary = Server(stack, tmp_path / "primary", "synchronous_standby_names=*")
        standby = Server(stack, tmp_path / "standby", f"primary_conninfo={conninfo(primary)}")
        assert eventually(lambda: holds(conninfo(primary), IS_IN_SYNC))
        yield primary, standby


@contextmanager
def contending(url):
    """Yield two rivals, and the most of them that have thought at once that they lead."""
    rivals, most = [Leadership(url, {"duty": lambda: None}) for _ in range(2)], [0]
    done = threading.Event()

    def contend(rival):
        while not done.wait(0.2):
            with suppress(psycopg.OperationalError):
                rival.contend()
        rival.resign()

    def count():
        while not done.wait(0.02):
            most[0] = max(most[0], sum(rival.leads("duty") for rival in rivals))

    threads = [threading.Thread(target=contend, args=[rival]) for rival in rivals]
    threads.append(threading.Thread(target=count))
    for thread in threads:
        thread.start()
    try:
        yield lambda: any(rival.leads("duty") for rival in rivals), most
    finally:
        done.set()
        for thread in threads:
            thread.join()


def test_a_freeze_and_a_failover_lose_nothing_and_need_nobody(pair, tmp_path):
    primary, standby = pair
    url, acknowledged = conninfo(standby, primary), []  # the standby answers first

    def send():
        number = len(acknowledged)
        answer = client.post("/cdms", content=numbered(number))
        assert answer.status_code in (200, 202, 503), answer.text
        return answer.is_success and not acknowledged.append(f"m{number}")

    def recovers(server):
        for _ in range(10):
            assert eventually(send)
        assert eventually(lambda: holds(conninfo(server), IS_DRAINED), 240)
        assert eventually(has_leader)

    with (
        running(tmp_path, "serve", database_url=url, admin_token="secret", port=0) as serve,
        serve.client("secret") as client,
        contending(primary_conninfo(url)) as (has_leader, most),
    ):
        recovers(primary)
        primary.signal(signal.SIGSTOP)
        assert not send()
        assert not has_leader()
        primary.signal(signal.SIGCONT)
        recovers(primary)

        assert all(send() for _ in range(10))
        primary.signal(signal.SIGSTOP)
        assert query_rows(conninfo(standby), "SELECT pg_promote()") == [(True,)]
        recovers(standby)
        leader = "SELECT count(*) = 2 FROM pg_locks WHERE classid = hashtext('leader')::oid"
        assert eventually(lambda: holds(conninfo(standby), leader))
        assert serve.log.read_text().count("Started worker process") == 2

    assessed = query_rows(conninfo(standby), "SELECT result ->> 'message_id' FROM assessments")
    assert sorted(name for (name,) in assessed) == sorted(acknowledged)
    assert most == [1]


def test_a_slow_statement_on_a_live_server_is_waited_for(database_url):
    with PingingConnection.connect(database_url, connect_timeout=2) as connection:
        started = time.monotonic()
        assert connection.execute("SELECT 7, pg_sleep(2.5)").fetchone()[0] == 7
        assert time.monotonic() - started > 2
