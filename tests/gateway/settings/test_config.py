import datetime
from pathlib import Path

import pytest

from engine.vocabulary.terms import SelfMatch
from engine.vocabulary.times import parse_time
from gateway.settings.config import load_settings, unknown_variables
from gateway.settings.rule_files import differences, load_rules
from protocol.errors import InputError


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(text="", encoding="utf-8", **options):
        Path("venue.toml").write_bytes(text.encode(encoding))
        return load_settings(Path("venue.toml"), options)

    return load


def test_the_defaults():
    settings = load_settings(None, {"host": None})
    assert (settings.host, settings.fix_port, settings.http_port) == ("127.0.0.1", 9878, 8080)
    assert (settings.itch_port, settings.ouch_port, settings.rules) == (None, None, "nasdaq-2018")


def test_options_outrank_variables_which_outrank_the_file(load, monkeypatch):
    monkeypatch.setenv("CLOSINGCROSS_HTTP_PORT", "2")
    monkeypatch.setenv("CLOSINGCROSS_ITCH_PORT", "2")
    monkeypatch.setenv("CLOSINGCROSS_FIX_PORT", "")
    monkeypatch.setenv("CLOSINGCROSS_PASSWORD", "for another command")
    settings = load("fix-port = 1\nhttp_port = 1\nitch_port = 1", itch_port=0)
    assert (settings.fix_port, settings.http_port, settings.itch_port) == (1, 2, 0)


def test_a_variable_names_the_file_and_its_paths_start_from_its_folder(tmp_path, monkeypatch):
    (tmp_path / "a.toml").write_text('data_dir = "d"\nrules = "bx-2016"\nflow = "f.csv"')
    monkeypatch.setenv("CLOSINGCROSS_CONFIG", str(tmp_path / "a.toml"))
    settings = load_settings(None, {})
    assert (settings.data_dir, settings.rules) == (tmp_path / "d", "bx-2016")
    assert settings.flow == str(tmp_path / "f.csv")


@pytest.mark.parametrize(
    "text",
    [
        'date = "2018-06-20"\nstart = "9:30"',
        "date = 2018-06-20\nstart = 09:30:00",
        '\xa0date\xa0=\xa0"6/20/2018"\nstart = "9:30 AM"',
    ],
)
def test_dates_and_times_as_people_write_them(load, text):
    settings = load(text)
    assert (settings.date, settings.start) == (datetime.date(2018, 6, 20), parse_time("09:30"))


@pytest.mark.parametrize("head", ['[[participants]]\nname = "ANN"', "[participants.ANN]"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_participants_in_either_form_and_any_encoding(load, head, encoding):
    text = f'{head}\r\npassword = "sécret"\r\nself-match = "decrement"\r\n'
    [account] = load(text, encoding).participants
    assert (account.name, account.self_match) == ("ANN", SelfMatch.DECREMENT)
    assert account.password.get_secret_value() == "sécret"


def test_keys_and_choices_in_any_case_but_names_as_they_are(load):
    settings = load(
        'Rules = "BX-2016"\nFLOW = "Generated"\nLog-Level = "WARNING"\n'
        '[Participants.Ann]\nSelf_Match = "Decrement"\nNOII = "acme"\ndrop_copy = "*"'
    )
    assert load_rules(settings.rules).name == "bx-2016"
    assert (settings.flow, settings.log_level) == ("generated", "warning")
    [ann] = settings.participants
    assert (ann.name, ann.self_match) == ("Ann", SelfMatch.DECREMENT)
    assert (ann.noii, ann.drop_copy) == (["ACME"], ["*"])


def test_a_misspelt_variable_is_noticed(monkeypatch):
    for name in ("FIX_PORT", "FIXPORT", "PASSWORD"):
        monkeypatch.setenv(f"CLOSINGCROSS_{name}", "1")
    assert unknown_variables() == ["CLOSINGCROSS_FIXPORT"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fix_port = 1\nfix-port = 2", "venue.toml: fix_port and fix-port are the same key"),
        ("data_dir = ''", "venue.toml: data_dir: is empty"),
        ("[participants.A]\nname = 'B'", "venue.toml: participants: A has a second name, B"),
        ("[participants.A]\nnoii = ['X,Y']", "venue.toml: participants: A.noii: 'X,Y' is not a"),
        ("fix_prot = 1", "venue.toml: fix_prot: is not a known key"),
        ("fix_port = 70000", "venue.toml: fix_port: Input should be less than or equal to 65535"),
        ("speed = nan", "venue.toml: speed: Input should be a finite number"),
        ('start = "25:00"', "venue.toml: start: '25:00' is not a New York time"),
        ('date = "06/07/2018"', "venue.toml: date: '06/07/2018' could be 2018-06-07 or 2018-07-06"),
        ('date = "2018-02-30"', "venue.toml: date: '2018-02-30' is not a date"),
        ("date = 2018-07-04", "venue.toml: date: 2018-07-04 is not a trading day"),
        ("\nfix_port = ", "venue.toml is not valid TOML: Invalid value (at end of document)"),
        ("[participants.A]\npasword = 'hush'", "venue.toml: participants.A.pasword: is not a"),
        ("[participants.A]\npassword = ['hush']", "venue.toml: participants.A.password: Input"),
        ("[[participants]]\npassword = 'hush'", "venue.toml: participants.1.name: is required"),
        ("[participants.'A:B']", "venue.toml: participants.A:B.name: must be 1 to 64 ASCII"),
        ("[participants]\nA = 'hush'", "venue.toml: participants: write [participants.NAME]"),
        ("participants = [{name='A'}, {name='A'}]", "venue.toml: participants: A is given twice"),
        ("[participants.A]\ndrop_copy = ['B']", "venue.toml: participants: A.drop_copy: B is not"),
        ("api_token = 'hush hush'", "venue.toml: api_token: must be ASCII without spaces"),
        ("mold_port = 1", "--mold-port serves retransmissions of the feed, and needs --mold-to"),
        ("\0\1\2\xff", "venue.toml is not valid TOML"),
    ],
)
def test_an_error_names_the_key_and_no_secret(load, text, message):
    with pytest.raises(InputError) as caught:
        load(text)
    assert str(caught.value).startswith(message)
    assert "hush" not in str(caught.value)


def test_an_error_names_the_option_or_the_variable(load, monkeypatch):
    with pytest.raises(InputError, match=r"^--speed: Input should be greater than or equal to 0"):
        load(speed=-1)
    with pytest.raises(InputError, match=r"^cannot read none\.toml: No such file"):
        load_settings(Path("none.toml"), {})
    monkeypatch.setenv("CLOSINGCROSS_FIX_PORT", "many")
    with pytest.raises(InputError, match=r"^CLOSINGCROSS_FIX_PORT: Input should be a valid int"):
        load()
    monkeypatch.setenv("CLOSINGCROSS_PARTICIPANTS", "[")
    with pytest.raises(InputError, match=r"not valid JSON.*participants"):
        load()


TOKEN, ANN = "api_token = 't'\n", "[participants.ANN]\npassword = 'p'\n"


@pytest.mark.parametrize(
    ("text", "missing"),
    [
        ("", r"participants with passwords and an API token \(api_token\)"),
        (TOKEN, "participants with passwords"),
        (ANN, r"an API token \(api_token\)"),
        (TOKEN + ANN + "[participants.BOB]\npassword = ''", "a password for BOB"),
    ],
)
def test_beyond_loopback_everyone_needs_a_secret_unless_it_is_open(load, text, missing):
    with pytest.raises(InputError, match=f"needs {missing}; or pass --open"):
        load(text, host="0.0.0.0").check_exposure()
    load(text, host="0.0.0.0", open=True).check_exposure()
    load(TOKEN + ANN, host="0.0.0.0").check_exposure()
    for host in ("127.0.0.2", "::1", "localhost"):
        load(text, host=host).check_exposure()


def test_a_rule_file_overrides_a_rule_set(tmp_path):
    path = tmp_path / "early.toml"
    path.write_text('extends = "Nasdaq-2021"\n[Closing]\nMarket-Until = 15:45:00', "utf-16")
    rules = load_rules(str(path))
    assert (rules.name, rules.closing.market_until) == ("early", parse_time("15:45"))
    assert differences(rules, load_rules("nasdaq-2021")) == ["closing.market_until"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[closing]\nmarket_untill = '15:45'", r"closing\.market_untill: is not a known key"),
        ("[closing]\nmarket_until = '3pm'", r"closing\.market_until: '3pm' is not a time"),
        ("[closing]\nmarket_until = '16:01'", r"closing\.market_until is after the cross"),
        ("extends = ['nyse']", r"extends: \['nyse'\] is not a rule set \(bx-2016, "),
        ("# nothing", "is empty"),
        ("[closing\n", r"is not valid TOML: .*line 1"),
    ],
)
def test_an_error_in_a_rule_file_names_the_key(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=rf"mine\.toml:? {message}"):
        load_rules(str(tmp_path / "mine.toml"))


DEEP = {
    "arrays": "a = " + "[" * 5_000,
    "inline tables": "a = " + "{b = " * 5_000,
    "a dotted key": "a" + ".a" * 50_000 + " = 1",
    "a quoted one": "a" + '."a"' * 50_000 + " = 1",
    "a table's name": "[a" + ".a" * 50_000 + "]",
}


@pytest.mark.parametrize("text", DEEP.values(), ids=DEEP)
def test_nesting_has_a_limit(load, text):
    for read in (lambda: load(f"\n{text}"), lambda: load_rules("venue.toml")):
        with pytest.raises(InputError, match=r"venue\.toml: line 2: .* nested at most 16 deep"):
            read()


def test_brackets_and_points_in_strings_and_comments_are_no_nesting(load):
    many = "[{." * 20
    text = f"api_token = '{many}' # {many}\nallowed_hosts = [\"\\\"{many}\", '''\n{many}''']"
    assert load(text).allowed_hosts == [f'"{many}', many]


def test_so_do_a_number_and_a_variable(load, monkeypatch):
    with pytest.raises(InputError, match="a number in it has thousands of digits"):
        load("seed = " + "9" * 5_000)
    monkeypatch.setenv("CLOSINGCROSS_PARTICIPANTS", "[" * 100_000)
    with pytest.raises(InputError, match="variable is nested too deeply"):
        load()


@pytest.mark.parametrize("text", ['"acme, BRK.A"', '["acme", "BRK.A", "ACME"]'])
def test_symbols_may_be_named(load, text):
    assert load(f"symbols = {text}").symbols == ["ACME", "BRK.A"]
    assert load(symbols="acme").symbols == ["ACME"]
    Path("acme").touch()
    assert load(symbols="acme").symbols == Path("acme")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {"flow": "fited"}, "--flow: there is no file fited; did you mean fitted?"),
        ("flow = 'generate'", {}, "did you mean generated?"),
        ("", {"comp_id": "A:B"}, "--comp-id: must be 1 to 64 ASCII"),
        ("", {"dialect": "nyse"}, "--dialect: .*'standard' or 'nasdaq'"),
        ("", {"keep_days": -1}, "--keep-days: .* or equal to 0"),
        ("[participants.A]\nnoii = '*'", {"dialect": "Nasdaq"}, "participants.A: noii does not"),
        ("[participants.A]\ndialect = 'nasdaq'\nvendor_tags = false", {}, "A: vendor_tags = false"),
    ],
)
def test_a_bad_option_is_named(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)
