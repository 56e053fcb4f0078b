"""What the command does with its drills: lists them, prints them, or plays them in turn."""

from contextlib import nullcontext
from pathlib import Path

from rich.console import Console
from rich.text import Text

from closingcross.drill.run import Options, run_drill
from closingcross.drill.script import Script, open_script, sentence_of, shipped
from closingcross.drill.verdict import Verdict, show
from closingcross.replay.junit import Case, junit_xml
from gateway.settings.config import Settings
from gateway.startup import run
from gateway.text.cells import not_one_of
from gateway.text.output import check_apart, written_text
from protocol.errors import InputError


def listing() -> str:
    width = max(map(len, shipped()))
    return "\n".join(f"{name:{width}}  {sentence_of(path)}" for name, path in shipped().items())


def texts_of(names: list[str]) -> str:
    ours = shipped()
    for name in names:
        if name not in ours:
            raise InputError(not_one_of(name, "a drill that we ship", ours))
    return "\n".join(ours[name].read_text("utf-8") for name in names or ours)


def play(names: list[str], settings: Settings, options: Options, junit: Path | None) -> int:
    """With no names, every shipped drill that suits the client and the rules. Gives the status."""
    scripts = [open_script(name) for name in names or shipped()]
    check_apart({"--junit": junit} if junit else {}, list(map(Path, names)))
    console = Console(highlight=False, stderr=str(junit) == "-")
    with written_text(junit) if junit else nullcontext() as file:
        verdicts = [_play(script, settings, options, console, not names) for script in scripts]
        if file is not None:
            file.write(junit_xml(_suites(verdicts)))
    if verdicts[1:]:
        console.print(*(each.summary() for each in verdicts), sep="\n", soft_wrap=True)
    return 1 if any(each.failures() for each in verdicts) else 0


def _play(
    script: Script, settings: Settings, options: Options, console: Console, may_skip: bool
) -> Verdict:
    console.print(Text.assemble((script.name, "bold"), "  ", script.proves), soft_wrap=True)
    is_overruled = "rules" in settings.model_fields_set and script.rules not in ("", settings.rules)
    if is_overruled and may_skip:
        verdict = Verdict(script.name, skipped=f"it is written for {script.rules}")
    else:
        try:
            verdict = run(run_drill(script, settings, options))
        except InterruptedError:
            raise KeyboardInterrupt from None
    if verdict.skipped and not may_skip:
        raise InputError(f"{script.name} cannot be played: {verdict.skipped}")
    if is_overruled and not may_skip:
        verdict.warnings.append(f"it is written for {script.rules}, and --rules chose others")
    show(verdict, console)
    console.print()
    return verdict


def _suites(verdicts: list[Verdict]) -> dict[str, list[Case]]:
    suites: dict[str, list[Case]] = {}
    for verdict in verdicts:
        if not verdict.skipped:
            suites.setdefault(verdict.name, []).extend(verdict.cases)
    return suites
