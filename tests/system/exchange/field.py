"""What stands round an installation, all on loopback: a clock, meters, and a post office."""

import asyncio
import base64
import email
import grp
import imaplib
import os
import pwd
import shutil
import socket
import ssl
import subprocess
import tempfile
import threading
from contextlib import ExitStack, suppress
from datetime import timedelta
from email import policy
from pathlib import Path
from zoneinfo import ZoneInfo

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from gridledger_common.core.periods import DAY, HALF_HOUR, local_day, midnight, parse_instant
from gridledger_common.local.supervisor import free_ports
from tests.system.world import eventually

KYIV = ZoneInfo("Europe/Kyiv")
PASSWORD, TOKEN = "open sesame", "eyJhbGciOiJub25lIn0.e30.x"


class Clock:
    def __init__(self, file, start):
        self.file = file
        self.set(start)

    def set(self, instant):
        self.now = parse_instant(instant, KYIV) if isinstance(instant, str) else instant
        draft = self.file.with_suffix(".new")
        draft.write_text(self.now.isoformat())
        draft.replace(self.file)


REGISTER_MAP = """\
register_maps:
  - market: {market}
    name: ring
    clock_address: 0
    profile:
      address: 100
      entries: 400
      entry_registers: 6
      columns:
        - {{channel: active_in, offset: 2, scale: 0.001}}
        - {{channel: active_out, offset: 4, scale: 0.001}}
    day_ends:
      address: 3000
      entries: 8
      entry_registers: 6
      columns:
        - {{channel: active_in, offset: 2, scale: 0.001}}
        - {{channel: active_out, offset: 4, scale: 0.001}}
"""


class Meters(ExitStack):
    """Meters behind one Modbus gateway, laid out as `REGISTER_MAP` says.

    `counts(unit, start)` gives an interval's thousandths in and out.
    """

    def __init__(self, clock, units, counts, installed, interval=HALF_HOUR):
        super().__init__()
        self._clock, self._counts, self._installed = clock, counts, parse_instant(installed, KYIV)
        self._interval = interval
        self.dead, self.drift_seconds, self._shown = set(), {}, {}
        self.refusal, self.zeroed_clocks = lambda address, count, written: None, set()
        [self.port] = free_ports(1)
        loop = asyncio.new_event_loop()
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()

        async def start():
            server = ModbusTcpServer([self._device(unit) for unit in units], address=("127.0.0.1", self.port))
            await server.serve_forever(background=True)
            return server

        server = asyncio.run_coroutine_threadsafe(start(), loop).result()
        self.callback(thread.join)
        self.callback(loop.call_soon_threadsafe, loop.stop)
        self.callback(lambda: asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result())

    def _device(self, unit):
        async def answer(function, first, address, count, registers, written):
            if unit in self.dead:
                return ExcCodes.GATEWAY_NO_RESPONSE
            if self._shown.get(unit) != self._clock.now:
                self._shown[unit] = self._clock.now
                self._fill(unit, registers)
            if unit in self.zeroed_clocks:
                registers[:2] = [0, 0]
            return self.refusal(address, count, written)

        return SimDevice(unit, [SimData(0, count=3100, datatype=DataType.REGISTERS)], action=answer)

    def _fill(self, unit, registers):
        def put(address, stamp, *values):
            words = [word for value in (int(stamp.timestamp()), *values) for word in divmod(value, 2**16)]
            registers[address : address + len(words)] = words

        put(0, self._clock.now + timedelta(seconds=self.drift_seconds.get(unit, 0)))
        start, totals, entry = self._installed, (0, 0), 0
        while (end := start + self._interval) <= self._clock.now:
            counts = self._counts(unit, start)
            totals = tuple(total + count for total, count in zip(totals, counts, strict=True))
            put(100 + entry % 400 * 6, end, *counts)
            if end == midnight(day := local_day(start, KYIV) + DAY, KYIV):
                put(3000 + day.toordinal() % 8 * 6, end, *totals)
            start, entry = end, entry + 1


DOVECOT = """\
base_dir = {root}/run
state_dir = {root}/run
log_path = {root}/log
protocols = imap
listen = 127.0.0.1
ssl = required
ssl_cert = <{root}/server.pem
ssl_key = <{root}/server.pem
auth_failure_delay = 0
default_login_user = {login}
default_internal_user = {user}
default_internal_group = {group}
first_valid_uid = 1
mail_location = {storage}:{root}/mail/%u
mail_fsync = never
auth_mechanisms = plain xoauth2
passdb {{
  driver = static
  mechanisms = xoauth2
  args = password={token}
}}
passdb {{
  driver = static
  mechanisms = none plain
  args = password={{PLAIN.HEX}}{password}
}}
userdb {{
  driver = static
  args = uid={user} gid={group} home={root}/mail/%u
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {starttls_port}
  }}
  inet_listener imaps {{
    port = {tls_port}
  }}
}}
"""
BOUNCE = """\
Return-Path: <>
From: Mail Delivery System <MAILER-DAEMON@post.example>
To: {origin}
Subject: Undelivered Mail Returned to Sender
Message-ID: <bounce-{number}@post.example>
Content-Type: multipart/report; report-type=delivery-status; boundary="part"

--part
Content-Type: text/plain

Your message could not be delivered.
--part
Content-Type: message/delivery-status

Reporting-MTA: dns; post.example

Final-Recipient: rfc822; {recipient}
Action: failed
Status: 5.2.2
Diagnostic-Code: smtp; 552 5.2.2 Mailbox is full

--part
Content-Type: text/rfc822-headers

Message-ID: {message_id}

--part--
"""


class PostOffice(ExitStack):
    """aiosmtpd takes mail and files it in Dovecot, stamped by the driven clock.

    `fate(recipient, mail)` is `deliver`, `twice`, `bounce`, or an SMTP reply that refuses the mail.
    """

    def __init__(self, clock, storage="maildir"):
        super().__init__()
        self._clock, self.taken, self.fate = clock, [], lambda recipient, mail: "deliver"
        self.smtp_port, self.smtps_port, self.imap_port, self.imaps_port = free_ports(4)
        authority = trustme.CA()
        self.certificate = authority.cert_pem.bytes().decode()
        self._trust = ssl.create_default_context(cadata=self.certificate)
        own, context = authority.issue_cert("127.0.0.1"), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        own.configure_cert(context)
        self.tls = context
        self._start_dovecot(own, storage)
        for port, security in (
            (self.smtp_port, {"tls_context": context, "require_starttls": True}),
            (self.smtps_port, {"ssl_context": context, "auth_require_tls": False}),
        ):
            controller = Controller(
                self,
                "127.0.0.1",
                port,
                server_hostname="post.example",
                authenticator=self._authenticate,
                **security,
            )
            controller.start()
            self.callback(controller.stop)

    def _start_dovecot(self, certificate, storage):
        program = shutil.which("dovecot", path=f"{os.environ['PATH']}:/usr/sbin")
        assert program, "these tests need Dovecot: apt-get install dovecot-imapd"
        # Dovecot's own users must reach the folder, and pytest's is private.
        root = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="dovecot-")))
        root.chmod(0o755)
        as_root = os.geteuid() == 0
        user = pwd.getpwnam("dovecot") if as_root else pwd.getpwuid(os.geteuid())
        self.folders = root / "mail"
        self.folders.mkdir()
        os.chown(root / "mail", user.pw_uid, user.pw_gid)
        certificate.private_key_and_cert_chain_pem.write_to_path(root / "server.pem")
        (root / "dovecot.conf").write_text(
            DOVECOT.format(
                root=root,
                storage=storage,
                token=TOKEN,
                user=user.pw_name,
                group=grp.getgrgid(user.pw_gid).gr_name,
                login="dovenull" if as_root else user.pw_name,
                password=PASSWORD.encode().hex(),
                starttls_port=self.imap_port,
                tls_port=self.imaps_port,
            )
        )
        process = subprocess.Popen([program, "-F", "-c", root / "dovecot.conf"])
        self.callback(process.wait)
        self.callback(process.terminate)

        def listens():
            assert process.poll() is None, "Dovecot did not start"
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.imaps_port)):
                return True

        eventually(listens)

    @staticmethod
    def _authenticate(server, session, envelope, mechanism, given):
        return AuthResult(success=given.password == PASSWORD.encode(), handled=False)

    async def auth_XOAUTH2(self, server, arguments):
        if base64.b64decode(arguments[1]).endswith(f"\1auth=Bearer {TOKEN}\1\1".encode()):
            return AuthResult(success=True)
        await server.challenge_auth('{"status":"401"}')
        return AuthResult(success=False, handled=False)

    async def handle_DATA(self, server, session, envelope):
        if not session.authenticated:
            return "530 5.7.0 Authentication required"
        mail, [recipient] = (
            email.message_from_bytes(envelope.content, policy=policy.default),
            envelope.rcpt_tos,
        )
        fate = self.fate(recipient, mail)
        if fate[0].isdigit():
            return fate
        self.taken.append(mail)
        if fate == "bounce":
            names = {"origin": envelope.mail_from, "recipient": recipient, "message_id": mail["Message-ID"]}
            self.file(envelope.mail_from, BOUNCE.format(number=len(self.taken), **names).encode())
        for copy in range({"deliver": 1, "twice": 2}.get(fate, 0)):
            self.file(recipient, f"Received: by relay{copy}.post.example\r\n".encode() + envelope.content)
        return "250 OK"

    def file(self, address, content):
        with imaplib.IMAP4_SSL("127.0.0.1", self.imaps_port, ssl_context=self._trust) as client:
            client.login(address, PASSWORD)
            assert client.append("INBOX", None, self._clock.now, content)[0] == "OK"

    def mailbox(self, market, address, security="starttls", secret="mail"):
        """The fields of a `mailbox` record."""
        ports = {"starttls": (self.smtp_port, self.imap_port), "tls": (self.smtps_port, self.imaps_port)}
        smtp, imap = (
            {
                "host": "127.0.0.1",
                "port": port,
                "security": security,
                "user": address,
                "password_secret": secret,
            }
            for port in ports[security]
        )
        names = {"market": market, "name": "main", "address": address}
        return {**names, "smtp": smtp, "imap": imap, "trusted_certificate": self.certificate}
