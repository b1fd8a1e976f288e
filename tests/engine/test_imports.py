import subprocess
import sys

SERVICE_PACKAGES = {"forescore_service", "fastapi", "starlette", "pydantic", "uvicorn", "pyarrow"}


def test_engine_imports_nothing_of_the_web():
    script = "import sys, forescore.summary, forescore.warmup; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "forescore.rules.categorical" in loaded
    assert not loaded & SERVICE_PACKAGES
