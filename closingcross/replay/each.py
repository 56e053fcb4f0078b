"""--each: files replayed apart from one another."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline
from closingcross.replay.result import Outcome
from closingcross.replay.workers import WorkerFailed, run_all
from closingcross.replay.written_files import Outputs
from gateway.text.output import STANDARD_OUTPUT, check_apart
from protocol.errors import InputError


def stem_of(file: Path) -> str:
    """What {} stands for in the name of an output."""
    return Path(file.name.removesuffix(".gz").removesuffix(".zst")).stem


def split(job: Job) -> list[Job]:
    """A job for each file. In an output's name, {} stands for the file's."""
    chosen = job.outputs.chosen()
    jobs = []
    written: set[Path] = set()
    for file in job.files:
        stem = stem_of(file)
        paths = {name: Path(str(path).replace("{}", stem)) for name, path in chosen.items()}
        for name, path in paths.items():
            if path in written or path == STANDARD_OUTPUT:
                raise InputError(
                    f"--{name} {path} would be written twice; with --each, put {{}} in its name"
                    " and give the files different names"
                )
            written.add(path)
        jobs.append(replace(job, files=[file], outputs=Outputs(**paths)))
        check_apart(jobs[-1].outputs.by_option(), job.paths_read())
    return jobs


def replay_each(jobs: list[Job], processes: int, scheduler: str | None) -> Iterator[Outcome]:
    sent = [job.with_full_paths() for job in jobs] if scheduler else jobs
    for job, result in zip(jobs, run_all(_replay_one, sent, processes, scheduler), strict=True):
        files = [str(job.files[0])]
        if isinstance(result, WorkerFailed):
            yield Outcome(files, error=result.cause)
        else:
            yield replace(result, files=files)


def _replay_one(job: Job) -> Outcome:
    """One bad file does not stop the others."""
    try:
        return replay_offline(Plan(job))
    except InputError as error:
        return Outcome([], error=str(error))
