"""Storing machine code on disk, and linking it into the process."""

import ctypes
import hashlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from solver_adapter.compiled.convention import SYSTEM_CALLS, Layout
from solver_adapter.compiled.plain import working_numba
from solver_adapter.text import write_atomically

_UNREACHED = "oasprep_unreached_"
_TRIAL_SECONDS = 300
_SECONDS_BETWEEN_LINES = 5

is_trusted = False  # whether this translator and linker have given the known answers of `trial.py`
_lock = threading.Lock()
_began: list[float] = []  # when the compiling of each kernel did
_linked: list[object] = []  # owners of code that must stay mapped


def cache_folders() -> list[Path]:
    """Where code is looked for and stored, in order; the later ones serve a read-only install."""
    if chosen := os.environ.get("OASPREP_CACHE_DIR"):
        return [Path(chosen)]
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    home = os.environ.get("HOME")
    bases = [Path(user)] if user else [Path(home) / ".cache"] if home else []
    return [Path(__file__).parent / "__pycache__", *(base / "oasprep" for base in bases)]


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


def _provide(symbol: str) -> bool:
    """Tell the linker where a function of the C library is; False if there is none of that name."""
    name = "abort" if symbol.startswith(_UNREACHED) else SYSTEM_CALLS.get(symbol, symbol)
    if sys.platform == "win32":
        library = ctypes.windll.kernel32 if symbol in SYSTEM_CALLS else ctypes.cdll.ucrtbase
    else:
        library = ctypes.CDLL(None)
    if hasattr(library, name):
        _llvm().add_symbol(symbol, ctypes.cast(getattr(library, name), ctypes.c_void_p).value)
    return hasattr(library, name)


def _require(symbols: Iterable[str]) -> None:
    """Provide all of `symbols` or raise. LLVM would end the process for a missing one."""
    if missing := [symbol for symbol in symbols if not _provide(symbol)]:
        raise RuntimeError(f"the C library lacks {', '.join(missing)}")


@cache
def _processor() -> tuple[str, str]:
    return _llvm().get_host_cpu_name(), _llvm().get_host_cpu_features().flatten()


def _target_machine() -> Any:
    name, features = _processor()
    target = _llvm().Target.from_triple(_llvm().get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "pic" if target.name.startswith("ppc") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, codemodel="jitdefault", jit=True)


@cache
def source_digest(package: Path) -> str:
    """Of all the source that a kernel in the folder `package` may call."""
    files = [*sorted(package.glob("*.py")), *sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:24]


def _key(package: Path, particulars: object) -> str:
    tools = _llvm().llvm_version_info, _llvm().get_process_triple(), _processor()
    return hashlib.sha256(repr((source_digest(package), tools, particulars)).encode()).hexdigest()[:24]


def _show_progress() -> None:
    """Called before a kernel is compiled."""
    log, now = logging.getLogger("oasprep"), time.monotonic()
    if not _began:
        log.info("Compiling kernels, which takes about half a minute; later runs load them from a cache.")
    elif (now - _began[0]) // _SECONDS_BETWEEN_LINES > (_began[-1] - _began[0]) // _SECONDS_BETWEEN_LINES:
        log.info("Compiling kernel %d, after %.0f s.", len(_began) + 1, now - _began[0])
    _began.append(now)


def machine_code(function: Callable[..., Any], layout: Layout, scalars: tuple[type, ...]) -> int:
    """The address of `function` compiled for these arrays, from the cache where possible."""
    with _lock:
        name = f"{function.__name__}-{_key(Path(function.__code__.co_filename).parent, layout)}.kernel"
        if stored := _find(name):
            return _link(stored)
        numba_version = working_numba().__version__
        _show_progress()
        _earn_trust(numba_version)
        from solver_adapter.compiled.translate import translate

        _require(SYSTEM_CALLS)  # Numba links its callback too
        stored = _emit(translate(function, layout, scalars))
        address = _link(stored)
        _store(name, stored)
        return address


def _earn_trust(numba_version: str) -> None:
    """Raise unless `trial.py` has passed with these tools. So stored code needs no check when it is loaded."""
    global is_trusted
    name = f"trial-{_key(Path(__file__).parent, numba_version)}.passed"
    if not (is_trusted or _find(name)):
        with tempfile.TemporaryDirectory() as empty_cache:
            trial = subprocess.run(
                [sys.executable, "-P", "-m", "solver_adapter.compiled.trial"],
                env=os.environ | {"OASPREP_CACHE_DIR": empty_cache, "PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_TRIAL_SECONDS,
            )
        if trial.returncode:
            last_words = trial.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise RuntimeError(f"the known-answer check ended with status {trial.returncode}. {last_words}".strip())
        _store(name, b"passed")
    is_trusted = True


def _emit(callback: Any) -> bytes:
    module = _llvm().parse_assembly(callback.inspect_llvm())
    declared = [each for each in (*module.functions, *module.global_variables) if each.is_declaration]
    for each in declared:
        if each.name.startswith(("Py", "numba_gil_")):  # the callback's report of an exception; kernels raise none
            each.name = _UNREACHED + each.name
    needs = [each.name for each in declared if not each.name.startswith("llvm.")]
    header = json.dumps({"entry": callback.native_name, "needs": needs}).encode()
    return header + b"\n" + _target_machine().emit_object(module)


def _find(name: str) -> bytes:
    """What was stored under `name` and is undamaged; else nothing."""
    for folder in cache_folders():
        try:
            data = (folder / name).read_bytes()
        except OSError:
            continue
        if hashlib.sha256(data[32:]).digest() == data[:32]:
            return data[32:]
    return b""


def _store(name: str, stored: bytes) -> None:
    for folder in cache_folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            write_atomically(folder / name, hashlib.sha256(stored).digest() + stored)
        except OSError:
            continue
        return


def _link(stored: bytes) -> int:
    """The address of the stored code's entry."""
    llvm = _llvm()
    line, _, code = stored.partition(b"\n")
    header = json.loads(line)
    _require(header["needs"])
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _linked.append(engine)
    if not (address := engine.get_function_address(header["entry"])):
        raise RuntimeError("the linked code has no entry")
    return address
