"""The venue's settings. Options outrank CLOSINGCROSS_* variables, which outrank the config file."""

import ipaddress
import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from gateway.settings.rule_files import AUTO, DEFAULT_RULES, rule_set_names
from gateway.settings.toml_files import describe, plain_keys, read_toml
from gateway.settings.values import Speed, Start, TradingDay
from gateway.text import cells
from protocol.accounts import COMP_ID, NAME, Account, Dialect
from protocol.errors import InputError

GENERATED = "generated"
FITTED = "fitted"

_PREFIX = "CLOSINGCROSS_"
_NAME_RULE = "must be 1 to 64 ASCII characters, without a colon"
_PATH_KEYS = ("ready_file", "data_dir", "rules", "symbols", "flow", "tls_cert", "tls_key")
_OTHER_VARIABLES = ("CONFIG", "PASSWORD", "BUILD", "TEST_SOAK")  # ours, but not settings

_FLOWS = (GENERATED, FITTED)


def _symbols(value: object) -> Path | list[str]:
    if isinstance(value, str) and _are_symbols(value, Path()):
        value = value.split(",")
    if isinstance(value, list) and value:
        return list(dict.fromkeys(cells.symbol(str(name).strip()) for name in value))
    if not isinstance(value, str | Path):
        raise ValueError("must be a file, or symbols such as ACME,BOLT")
    return Path(value)


def _are_symbols(text: str, folder: Path) -> bool:
    return cells.are_symbols(text) and not os.path.exists(folder / text)


def _flow(text: str) -> str:
    if text.lower() in _FLOWS:
        return text.lower()
    meant = get_close_matches(Path(text).name.lower(), _FLOWS, 1)
    if meant and not Path(text).suffix and not os.path.exists(text):
        raise ValueError(f"there is no file {text}; did you mean {meant[0]}?")
    return text


Port = Annotated[int, Field(ge=0, le=65_535)]
Symbols = Annotated[Path | list[str], PlainValidator(_symbols)]
FlowName = Annotated[str, AfterValidator(_flow)]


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
    ouch5_port: Port | None = None
    glimpse_port: Port | None = None
    mold_to: str | None = None
    mold_port: Port | None = None
    ready_file: Path | None = None
    data_dir: Path | None = None
    keep_days: int | None = Field(None, ge=0)
    fsync: bool = False

    comp_id: str = COMP_ID
    dialect: Dialect = "closingcross"

    rules: str = DEFAULT_RULES
    date: TradingDay | None = None
    start: Start | None = None
    speed: Speed | None = None
    symbols: Symbols | None = None
    flow: FlowName | None = None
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

    @field_validator(*_PATH_KEYS, mode="before")
    @classmethod
    def _check_not_empty(cls, value: Any) -> Any:
        if value == "":  # as a path, it would be the current folder
            raise ValueError("is empty")
        return value

    @field_validator("comp_id")
    @classmethod
    def _check_comp_id(cls, name: str) -> str:
        if not re.fullmatch(NAME, name):
            raise ValueError(_NAME_RULE)
        return name

    @field_validator("log_level", "dialect", mode="before")
    @classmethod
    def _take_any_case(cls, value: Any) -> Any:
        return str(value).lower()

    @field_validator("participants", mode="before")
    @classmethod
    def _take_either_form(cls, value: Any) -> Any:
        """`[participants.NAME]` tables, or `[[participants]]` with a `name` in each."""
        if isinstance(value, dict):
            if not all(isinstance(table, dict) for table in value.values()):
                raise ValueError("write [participants.NAME], or [[participants]] with a name")
            value = [_named(name, plain_keys(table)) for name, table in value.items()]
        if isinstance(value, list):
            return [_plain_account(each) if isinstance(each, dict) else each for each in value]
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
        for account in self.participants:
            try:
                account.check_dialect(account.dialect or self.dialect)
            except ValueError as error:
                raise ValueError(f"participants.{account.name}: {error}") from None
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
    except RecursionError:
        raise InputError(f"a {_PREFIX}* variable is nested too deeply") from None
    values = (_read_config(config) if config else {}) | variables | options
    try:
        return Settings(**values)
    except ValidationError as error:
        fault: dict[str, Any] = dict(error.errors()[0])
    key, *rest = fault["loc"] or [""]
    if key == "participants" and rest:
        rest[0] = _participant_name(values[key], rest[0])
        if fault["type"] == "string_pattern_mismatch":
            fault["msg"] = _NAME_RULE
    if key in options:
        key = f"--{key.replace('_', '-')}"
    elif key in variables:
        key = _PREFIX + key.upper()
    elif key:
        key = f"{config}: {key}"
    raise InputError(describe(fault | {"loc": [key, *rest]}))


def unknown_variables() -> list[str]:
    """Misspelt, perhaps. They are no error, since Kubernetes makes such names for a service."""
    known = {_PREFIX + name.upper() for name in (*Settings.model_fields, *_OTHER_VARIABLES)}
    return sorted(name for name in os.environ if name.startswith(_PREFIX) and name not in known)


def _read_config(path: Path) -> dict[str, Any]:
    """Files that it names are found from its own folder."""
    table = read_toml(path)
    try:
        table = plain_keys(table)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if unknown := [key for key in table if key not in Settings.model_fields]:
        raise InputError(f"{path}: {unknown[0]}: is not a known key")
    if isinstance(table.get("symbols"), str) and _are_symbols(table["symbols"], path.parent):
        table["symbols"] = table["symbols"].split(",")
    names = {"rules": [*rule_set_names(), AUTO], "flow": list(_FLOWS)}
    for key in _PATH_KEYS:
        if isinstance(table.get(key), str) and table[key].lower() not in ["", *names.get(key, [])]:
            several = key == "flow" and not os.path.exists(path.parent / table[key])
            files = table[key].split(",") if several else [table[key]]
            table[key] = ",".join(str(path.parent / Path(each).expanduser()) for each in files)
    return table


def _named(name: str, table: dict[str, Any]) -> dict[str, Any]:
    if table.get("name", name) != name:
        raise ValueError(f"{name} has a second name, {table['name']}")
    return {"name": name, **table}


def _plain_account(table: dict[str, Any]) -> dict[str, Any]:
    """Keys, choices and symbols in any case, and one name in place of a list."""
    table = plain_keys(table)
    for key in ("self_match", "dialect"):
        if isinstance(table.get(key), str):
            table[key] = table[key].lower()
    for key in ("drop_copy", "noii"):
        if isinstance(table.get(key), str):
            table[key] = [table[key]]
    if isinstance(table.get("noii"), list):
        try:
            table["noii"] = [
                each if each == "*" else cells.symbol(str(each)) for each in table["noii"]
            ]
        except ValueError as error:
            raise ValueError(f"{table.get('name')}.noii: {error}") from None
    return table


def _participant_name(participants: Any, index: int) -> str:
    if isinstance(participants, dict):
        return str(list(participants)[index])
    table = participants[index]
    return str(plain_keys(table).get("name", index + 1) if isinstance(table, dict) else index + 1)
