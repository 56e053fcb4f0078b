"""Who may log on, and with what settings. FIX and OUCH share these."""

# build: plain, as pydantic reads its annotations

import hmac
import re
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, SecretStr, model_validator

from engine.vocabulary.commands import SetParticipant
from engine.vocabulary.terms import SelfMatch

# No colon: names with one belong to background flow and the operator.
NAME = r"[!-9;-~]([ -9;-~]{0,62}[!-9;-~])?"
COMP_ID = "INET"

Dialect = Literal["closingcross", "standard", "nasdaq"]  # of FIX


class Account(BaseModel):
    """One participant of the config."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    name: str = Field(pattern=f"^{NAME}$")
    password: SecretStr | None = None
    market_maker: bool = False
    refuse_reprice: bool = False
    joins_etc: bool = True
    self_match: SelfMatch | None = None
    max_open_orders: int = Field(default=1_000_000, gt=0)
    max_messages_per_second: int | None = Field(default=None, gt=0)
    cancel_on_disconnect: bool = False
    dialect: Dialect | None = None  # None is the venue's
    vendor_tags: bool = True
    drop_copy: list[str] = []  # whose reports it is copied on; "*" is everyone
    noii: list[str] = []  # symbols subscribed without asking; "*" is all

    @model_validator(mode="after")
    def _check_own_dialect(self) -> Self:
        return self.check_dialect(self.dialect)

    def check_dialect(self, dialect: Dialect | None) -> Self:
        if dialect == "nasdaq" and self.noii:
            raise ValueError("noii does not go with the dialect nasdaq, which has no indicators")
        if dialect == "nasdaq" and not self.vendor_tags:
            raise ValueError("vendor_tags = false does not go with the dialect nasdaq")
        return self

    def command(self) -> SetParticipant:
        return SetParticipant(
            self.name,
            self.market_maker,
            self.refuse_reprice,
            self.self_match,
            self.max_open_orders,
            joins_etc=self.joins_etc,
        )


class Roster:
    """With no accounts, any well-formed name gets in, as a market maker."""

    def __init__(
        self, accounts: list[Account], comp_id: str = COMP_ID, dialect: Dialect = "closingcross"
    ) -> None:
        self.accounts = {account.name: account for account in accounts}
        self.comp_id = comp_id  # the venue's own
        self._dialect = dialect

    def dialect_of(self, account: Account) -> Dialect:
        return account.dialect or self._dialect

    def find(self, name: str) -> Account | None:
        if self.accounts:
            return self.accounts.get(name)
        return Account(name=name, market_maker=True) if re.fullmatch(NAME, name) else None

    def authenticate(self, name: str, password: bytes) -> Account | None:
        account = self.find(name)
        secret = account.password if account else None
        matches = hmac.compare_digest(
            secret.get_secret_value().encode() if secret else b"", password
        )
        return account if matches or secret is None else None
