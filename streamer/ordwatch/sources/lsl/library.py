"""Loading and configuring liblsl, which reads its configuration once, at first use."""

import functools
import os
from pathlib import Path
from typing import Any

from ordwatch.errors import InputError

# liblsl logs each lost connection as an error. OrdWatch reports those itself.
_QUIET = "[log]\nlevel = -3\n"
_LOCAL_ONLY = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
Interfaces = {127.0.0.1}
MachineAddresses = {127.0.0.1}
AddressesOverride = {127.0.0.1}
TTLOverride = 0
[lab]
KnownPeers = {127.0.0.1}
"""
_local_only = False


def stay_local() -> None:
    """Keep discovery on this machine, unless the user has a configuration. Call it first."""
    global _local_only
    _local_only = True


def own_configuration(local_only: bool) -> str | None:
    """The text to configure liblsl with, or None where the user's file must hold."""
    if named := os.environ.get("LSLAPICFG"):
        if not (os.path.isfile(named) and os.access(named, os.R_OK)):
            raise InputError(
                f"LSLAPICFG names {named}, which cannot be read; LSL would ignore it and multicast"
            )
        return None
    folders = (Path.cwd(), Path("~/lsl_api").expanduser(), Path("/etc/lsl_api"))
    if any(os.path.isfile(folder / "lsl_api.cfg") for folder in folders):
        return None
    return _QUIET + (_LOCAL_ONLY if local_only else "")


@functools.cache
def lsl() -> Any:
    """The pylsl module, ready for use."""
    configuration = own_configuration(_local_only)
    try:
        import pylsl

        if configuration is not None:
            pylsl.set_config_content(configuration)
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            "liblsl cannot be loaded. Get version 1.18.0.b6 or later from "
            "https://github.com/sccn/liblsl/releases, and set PYLSL_LIB to the library's path. "
            "`ordwatch analyze` works without it. "
            f"({str(error).strip().splitlines()[0]})"
        ) from None
    return pylsl


def version_warning() -> str:
    major, minor = divmod(lsl().library_version(), 100)
    if (major, minor) >= (1, 18):
        return ""
    return (
        f"liblsl {major}.{minor} can abort this process when a network interface goes away. "
        "Use version 1.18.0.b6 or later"
    )
