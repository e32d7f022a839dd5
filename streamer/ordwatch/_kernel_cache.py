"""numba's cache on disk, made safe against upgrades and power cuts.

numba looks only at a kernel's own file, though the helpers and constants of other files are
compiled into it. Here the cache's file names hold a digest of all the sources.
"""

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache


@functools.cache
def _sources_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:12]


class _Named(CompileResultCacheImpl):  # type: ignore[misc]
    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{_sources_digest()}"


class KernelCache(FunctionCache):  # type: ignore[misc]
    _impl_class = _Named

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._name_start = self._impl.filename_base.rpartition("-")[0] + "-"

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything, and compiling afresh mends it
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """What other sources left for this kernel is deleted. A full disk only costs a compile."""
        with contextlib.suppress(OSError):
            super().save_overload(signature, result)
            for path in Path(self.cache_path).glob(f"{self._name_start}*.nb[ic]"):
                if _sources_digest() not in path.name:
                    path.unlink()
