"""An SMTP server that someone else wrote. It requires STARTTLS and a sign-in, and prints what it is sent."""

import ssl
import sys
import time

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

port, certificate, key, refused_mechanism = sys.argv[1:]


class Printer:
    async def handle_DATA(self, server, session, envelope):
        print(envelope.rcpt_tos, envelope.content.decode(), "END OF MAIL", flush=True)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, sent):
    return AuthResult(success=(sent.login, sent.password) == (b"id", "pässword".encode()), handled=False)


context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
context.load_cert_chain(certificate, key)
Controller(
    Printer(),
    hostname="127.0.0.1",
    port=int(port),
    tls_context=context,
    require_starttls=True,
    auth_required=True,
    authenticator=authenticate,
    auth_exclude_mechanism=[refused_mechanism],
).start()
time.sleep(600)
