"""The venue's settings. Options outrank CLOSINGCROSS_* variables, which outrank the config file."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from gateway.rule_files import DEFAULT_RULES, rule_set_names
from gateway.toml_files import describe, read_toml
from gateway.values import Speed, Start, TradingDay
from protocol.accounts import Account
from protocol.errors import InputError

GENERATED = "generated"

_PREFIX = "CLOSINGCROSS_"
_PATH_KEYS = ("ready_file", "data_dir", "rules", "symbols", "flow", "tls_cert", "tls_key")

Port = Annotated[int, Field(ge=0, le=65_535)]


class Settings(BaseSettings):
    """docs/operating.md explains each of these."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, extra="forbid", hide_input_in_errors=True
    )

    host: str = Field("127.0.0.1", min_length=1)
    fix_port: Port = 9878
    http_port: Port = 8080
    itch_port: Port | None = None
    ouch_port: Port | None = None
    mold_to: str | None = None
    mold_port: Port | None = None
    ready_file: Path | None = None
    data_dir: Path | None = None
    fsync: bool = False

    rules: str = DEFAULT_RULES
    date: TradingDay | None = None
    start: Start | None = None
    speed: Speed | None = None
    symbols: Path | None = None
    flow: str | None = None
    seed: int = 1

    participants: list[Account] = []
    api_token: SecretStr | None = None
    open: bool = False
    allowed_hosts: list[str] = []
    tls_cert: Path | None = None
    tls_key: Path | None = None

    max_connections: int = Field(2_000, gt=0)
    max_symbols: int = Field(20_000, gt=0, le=65_535)
    log_level: Literal["info", "warning", "error"] = "info"

    @field_validator("participants", mode="before")
    @classmethod
    def _take_either_form(cls, value: Any) -> Any:
        """`[participants.NAME]` tables, or `[[participants]]` with a `name` in each."""
        if isinstance(value, dict):
            if not all(isinstance(table, dict) for table in value.values()):
                raise ValueError("write [participants.NAME], or [[participants]] with a name")
            value = [{"name": name, **table} for name, table in value.items()]
        if isinstance(value, list):
            return [_with_underscores(each) if isinstance(each, dict) else each for each in value]
        return value

    @field_validator("participants")
    @classmethod
    def _check_names(cls, accounts: list[Account]) -> list[Account]:
        names: set[str] = set()
        for account in accounts:
            if account.name in names:
                raise ValueError(f"{account.name} is given twice")
            names.add(account.name)
        for account in accounts:
            if unknown := sorted(set(account.drop_copy) - names - {"*"}):
                raise ValueError(f"{account.name}.drop_copy: {unknown[0]} is not a participant")
        return accounts

    @field_validator("api_token")
    @classmethod
    def _check_token(cls, token: SecretStr | None) -> SecretStr | None:
        text = "-" if token is None else token.get_secret_value()
        if not (text and all("!" <= character <= "~" for character in text)):
            raise ValueError("must be ASCII without spaces, and not empty")
        return token

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if self.mold_port is not None and self.mold_to is None:
            raise ValueError("--mold-port serves retransmissions of the feed, and needs --mold-to")
        if self.tls_key is not None and self.tls_cert is None:
            raise ValueError("--tls-key needs --tls-cert")
        return self

    def check_exposure(self) -> None:
        """Beyond loopback, nobody gets in unasked unless the operator says so."""
        if self.open or is_loopback(self.host):
            return
        missing = [f"a password for {each.name}" for each in self.participants if not each.password]
        if not self.participants:
            missing.append("participants with passwords")
        if self.api_token is None:
            missing.append("an API token (api_token)")
        if missing:
            raise InputError(
                f"{self.host} is not a loopback address, so the config needs "
                f"{' and '.join(missing)}; or pass --open to let in anyone who can reach it"
            )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def load_settings(config: Path | None, options: dict[str, Any]) -> Settings:
    """Raises InputError, naming the option, variable or key. An option of None was not given."""
    if config is None and os.environ.get(f"{_PREFIX}CONFIG"):
        config = Path(os.environ[f"{_PREFIX}CONFIG"])
    options = {key: value for key, value in options.items() if value is not None}
    try:
        variables = EnvSettingsSource(Settings)()
    except SettingsError as error:
        raise InputError(f"a {_PREFIX}* variable is not valid JSON: {error}") from None
    values = (_read_config(config) if config else {}) | variables | options
    try:
        return Settings(**values)
    except ValidationError as error:
        fault: dict[str, Any] = dict(error.errors()[0])
    key, *rest = fault["loc"] or [""]
    if key == "participants" and rest:
        rest[0] = _participant_name(values[key], rest[0])
        if fault["type"] == "string_pattern_mismatch":
            fault["msg"] = "must be 1 to 64 ASCII characters, without a colon"
    if key in options:
        key = f"--{key.replace('_', '-')}"
    elif key in variables:
        key = _PREFIX + key.upper()
    elif key:
        key = f"{config}: {key}"
    raise InputError(describe(fault | {"loc": [key, *rest]}))


def _read_config(path: Path) -> dict[str, Any]:
    """Files that it names are found from its own folder."""
    table = _with_underscores(read_toml(path))
    if unknown := [key for key in table if key not in Settings.model_fields]:
        raise InputError(f"{path}: {unknown[0]}: is not a known key")
    names = {"rules": rule_set_names(), "flow": [GENERATED]}
    for key in _PATH_KEYS:
        if isinstance(table.get(key), str) and table[key] not in names.get(key, []):
            table[key] = str(path.parent / Path(table[key]).expanduser())
    return table


def _with_underscores(table: dict[str, Any]) -> dict[str, Any]:
    return {key.replace("-", "_"): value for key, value in table.items()}


def _participant_name(participants: Any, index: int) -> str:
    if isinstance(participants, dict):
        return str(list(participants)[index])
    table = participants[index]
    return str(table["name"] if isinstance(table, dict) and "name" in table else index + 1)
