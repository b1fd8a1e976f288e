"""Every setting. Each is a flag of `forescore serve` and a `FORESCORE_*` variable."""

from functools import cached_property
from pathlib import Path

from pydantic import Field, PositiveInt
from pydantic_settings import BaseSettings, SettingsConfigDict

from forescore.limits import Limits
from forescore_service.codecs import ReadLimits


def variable_of(setting: str) -> str:
    return f"FORESCORE_{setting.upper()}"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="FORESCORE_", env_ignore_empty=True)

    host: str = Field("127.0.0.1", description="The address to listen on.")
    port: int = Field(8000, ge=0, le=65535, description="The port to listen on.")
    workers: PositiveInt = Field(1, description="Server processes.")
    threads: PositiveInt | None = Field(
        None, description="Scoring threads a worker. Default: the CPU quota shared among workers."
    )
    cache_dir: Path | None = Field(
        None, description="Where compiled kernels are kept. Default: the user's cache folder."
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
    max_groups: PositiveInt = Field(100_000, description="Groups in one answer.")
    max_batch_items: PositiveInt = Field(1000, description="Items in a batch.")

    @cached_property
    def read_limits(self) -> ReadLimits:
        return ReadLimits(self.max_body_bytes, self.max_json_depth, self.max_values)

    @cached_property
    def limits(self) -> Limits:
        return Limits(self.max_values, self.max_groups)
