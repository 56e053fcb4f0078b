"""The participants as SoupBinTCP knows them: by names and passwords in any letter case."""

from pydantic import SecretStr

from protocol.accounts import Account, Roster
from protocol.soup.layout import text_of
from protocol.soup.packets import PADDING

_NAMELESS = "GUEST"


class Logins:
    def __init__(self, roster: Roster) -> None:
        self._accounts = roster.accounts
        self._folded = Roster([_with_folded_password(one) for one in roster.accounts.values()])
        self._names = {name.upper(): name for name in roster.accounts}

    def authenticate(self, user: bytes, password: bytes) -> Account | None:
        """A name or password too long for its field never matches: neither is cut short."""
        name = text_of(user.strip(PADDING))
        if not self._accounts:
            name = name.upper() or _NAMELESS
        elif name not in self._accounts:
            name = self._names.get(name.upper(), name)
        account = self._folded.authenticate(name, password.rstrip(PADDING).upper())
        return self._accounts.get(name, account) if account else None


def _with_folded_password(account: Account) -> Account:
    if account.password is None:
        return account
    folded = account.password.get_secret_value().encode().upper().decode()
    return account.model_copy(update={"password": SecretStr(folded)})
