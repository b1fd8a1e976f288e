"""From the bytes of a file, as people have it, to a table."""

from forescore_service.files import scanner  # noqa: F401  # so that warm-up finds its kernels
