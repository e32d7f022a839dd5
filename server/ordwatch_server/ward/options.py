"""How to reach the broker."""

import importlib.util
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ordwatch.errors import InputError

LONGEST_BED_NAME = 80


@dataclass(frozen=True)
class Broker:
    urls: str = field(repr=False)  # separated by commas; each may hold a password
    credentials: Path | None = None
    authority: Path | None = None
    certificate: Path | None = None
    key: Path | None = None

    def __post_init__(self) -> None:
        if importlib.util.find_spec("nats") is None:
            raise InputError("--nats needs nats-py: install OrdWatch with its [ward] extra")
        try:
            parts = [urlsplit(url) for url in self.servers]
            sound = all(p.scheme in ("nats", "tls") and p.hostname and p.port != 0 for p in parts)
        except ValueError:
            sound = False
        if not sound:
            raise InputError("--nats must be a URL such as nats://host:4222 or tls://host:4222")
        if self.credentials and not self.credentials.is_file():
            raise InputError(f"--nats-creds names {self.credentials}, which is not a file")
        self.tls()

    @property
    def servers(self) -> list[str]:
        return [
            url if "://" in url else f"nats://{url}" for url in map(str.strip, self.urls.split(","))
        ]

    def tls(self) -> ssl.SSLContext | None:
        if not (self.authority or self.certificate or "tls://" in self.urls):
            return None
        try:
            context = ssl.create_default_context(cafile=self.authority)
            if self.certificate:
                context.load_cert_chain(self.certificate, self.key, "")
        except OSError as error:
            raise InputError(f"cannot use --nats-ca, --nats-cert or --nats-key: {error}") from None
        return context


def check_bed(broker: Broker | None, bed: str | None) -> None:
    if (broker is None) != (not bed):
        raise InputError("--nats URL and --bed NAME go together")
    if bed and not (bed.isprintable() and bed.strip(" .") and len(bed) <= LONGEST_BED_NAME):
        raise InputError(f"--bed must be a name of 1 to {LONGEST_BED_NAME} printable characters")
