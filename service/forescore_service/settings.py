"""Every setting. Each is a flag of `forescore serve` and a `FORESCORE_*` variable."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, NonNegativeInt, PositiveFloat, PositiveInt, SecretStr
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from forescore.basics.limits import Limits, Reserve
from forescore_service.codecs import ReadLimits

# The variable that names the folder which several workers share. prometheus_client reads it too.
SHARED_FOLDER = "PROMETHEUS_MULTIPROC_DIR"


def _split(given: object) -> object:
    if not isinstance(given, str):
        return given
    entries = [entry.strip() for entry in given.split(",") if entry.strip()]
    if not entries:  # taking "," for no keys at all would leave the service open
        raise ValueError("Give at least one value between the commas, or leave it unset")
    return entries


Secrets = Annotated[tuple[SecretStr, ...], NoDecode, BeforeValidator(_split)]
Origins = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FORESCORE_", env_ignore_empty=True)

    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on.")
    workers: PositiveInt = Field(
        1,
        description="Server processes. One uses every core on large requests, and more raise the"
        " rate of small ones. They end at once if their supervisor is killed.",
    )
    threads: PositiveInt | None = Field(
        None, description="Scoring threads a worker. Default: the CPU quota shared among workers."
    )
    cache_dir: Path | None = Field(
        None,
        description="Where compiled kernels are kept. It may be read-only once it is filled."
        " Default: the user's cache folder.",
    )

    api_keys: Secrets = Field(
        (),
        description="Keys that clients must send, separated by commas. Use the variable, since"
        " other users can see a flag. Default: none needed.",
    )
    read_api_keys: Secrets = Field(
        (),
        description="Keys for dashboards, separated by commas. They may score and query, but not"
        " change what is stored.",
    )
    database_url: SecretStr | None = Field(
        None,
        description="Where history and monitors are kept. Default: SQLite, in the user's data"
        " folder.",
    )
    cors_origins: Origins = Field(
        (), description="Origins whose pages may call the service, separated by commas, or `*`."
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="`json`, `text`, or `auto` for text on a terminal and JSON elsewhere."
    )
    access_log: bool = Field(
        True, description="Whether each request but the probes gets a line in the log."
    )
    stall_timeout: PositiveFloat = Field(
        30,
        description="Seconds that an upload or download may stay under 8 KiB/s before it is"
        " dropped.",
    )
    shutdown_delay: NonNegativeInt = Field(
        0, description="Seconds after SIGTERM in which new requests are still taken."
    )
    shutdown_timeout: PositiveInt = Field(
        120, description="Seconds that accepted requests then have to finish."
    )

    max_body_bytes: PositiveInt = Field(
        ReadLimits.max_body_bytes, description="Bytes in a body, as sent and after decompression."
    )
    max_json_depth: int = Field(
        ReadLimits.max_json_depth, ge=1, le=200, description="Levels of nesting in JSON."
    )
    max_values: PositiveInt = Field(
        ReadLimits.max_values, description="Values in one array, after padding and broadcasting."
    )
    max_groups: PositiveInt = Field(
        100_000, description="Groups in one answer, of up to 32 labels."
    )
    max_monitors: PositiveInt = Field(1000, description="Monitors in the database.")
    max_monitor_series: PositiveInt = Field(
        1_000_000, description="Combinations of its keys in one monitor."
    )
    max_batch_items: PositiveInt = Field(1000, description="Items in a batch.")
    max_work_seconds: PositiveFloat = Field(
        120,
        description="Core-seconds of one request, estimated from its rules and shapes before any"
        " scoring.",
    )
    max_request_memory: PositiveInt | None = Field(
        None,
        description="Bytes that one request may hold: its body, what is unpacked from it, its"
        " scores and its answer. Default: 70% of the spare memory.",
    )
    max_grid_seconds: PositiveFloat = Field(
        120, description="Seconds in which a GRIB or NetCDF file that is posted must be read."
    )
    max_grid_memory: PositiveInt = Field(
        2**30,
        description="Bytes that the process which reads such a file may take on Linux, beside its"
        " libraries. Each worker runs one at a time.",
    )
    max_work_in_flight: PositiveFloat = Field(
        120, description="Estimated core-seconds of a worker's requests together."
    )
    max_bytes_in_flight: PositiveInt | None = Field(
        None,
        description="Bytes that a worker's requests may hold together."
        " Default: 70% of the spare memory, at most 512 MiB.",
    )

    @property
    def needs_key(self) -> bool:
        return bool(self.api_keys or self.read_api_keys)

    def read_limits(self, reserve: Reserve) -> ReadLimits:
        return ReadLimits(self.max_body_bytes, self.max_json_depth, self.max_values, reserve)

    def limits(self, reserve: Reserve) -> Limits:
        return Limits(self.max_values, self.max_groups, reserve)
