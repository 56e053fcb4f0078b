"""--each: files replayed apart from one another, here or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

from closingcross.replay.job import Job, Plan
from closingcross.replay.offline import replay_offline
from closingcross.replay.result import Outcome
from closingcross.replay.written_files import Outputs
from protocol.errors import InputError

_CONNECT_SECONDS = 10


def split(job: Job) -> list[Job]:
    """A job for each file. In an output's name, {} stands for the file's."""
    chosen = job.outputs.chosen()
    jobs = []
    written: set[Path] = set()
    for file in job.files:
        stem = Path(file.name.removesuffix(".gz")).stem
        paths = {name: Path(str(path).replace("{}", stem)) for name, path in chosen.items()}
        for name, path in paths.items():
            if path in written:
                raise InputError(
                    f"--{name} {path} would be written twice; with --each, put {{}} in its name"
                    " and give the files different names"
                )
            written.add(path)
        jobs.append(replace(job, files=[file], outputs=Outputs(**paths)))
        jobs[-1].outputs.check_apart_from(job.paths_read())
    return jobs


def replay_one(job: Job) -> Outcome:
    """One bad file does not stop the others."""
    try:
        return replay_offline(Plan(job))
    except InputError as error:
        return Outcome([str(job.files[0])], error=str(error))


def in_processes(jobs: list[Job], processes: int) -> Iterator[Outcome]:
    if processes == 1:
        yield from map(replay_one, jobs)
        return
    pool = ProcessPoolExecutor(min(processes, len(jobs)), get_context("spawn"))
    try:
        yield from pool.map(replay_one, jobs)
    except BrokenExecutor:
        raise InputError("a replay's process was killed; fewer --jobs need less memory") from None
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(jobs: list[Job], scheduler: str) -> Iterator[Outcome]:
    """The workers need closingcross installed, and the files at the same paths."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'closingcross[dask]'") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None
    with client:
        futures = client.map(replay_one, list(map(_with_full_paths, jobs)), pure=False)
        for job, future in zip(jobs, futures, strict=True):
            try:
                yield replace(future.result(), files=[str(job.files[0])])
            except Exception as error:  # whatever went wrong there, the other files still count
                yield Outcome([str(job.files[0])], error=f"on the cluster: {error!r}")


def _with_full_paths(job: Job) -> Job:
    """A worker has a working directory of its own."""

    def full(name: str) -> str:
        return str(Path(name).absolute()) if Path(name).is_file() else name

    return replace(
        job,
        files=[path.absolute() for path in job.files],
        rules=job.rules and full(job.rules),
        compare=job.compare and full(job.compare),
        symbols=list(map(full, job.symbols)),
        outputs=Outputs(**{name: path.absolute() for name, path in job.outputs.chosen().items()}),
    )
