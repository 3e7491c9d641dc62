"""Takes each input through a recipe to its output. A file that fails does not stop the others."""

from argparse import Namespace
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from cnncore.cli import _files
from cnncore.cli._console import Failure, bar, blaming, notes_about, say
from cnncore.cli._files.page import Document
from cnncore.cli._pages import Recipe, process
from cnncore.cli._plan import Job, plan


def run(args: Namespace, recipe: Recipe, extras: Iterable[object], *, chunkable: bool) -> bool:
    """Return whether all went well. Paths among `extras` are protected like the inputs."""
    jobs = plan(args, [extra for extra in extras if isinstance(extra, Path)])
    succeeded = True
    with ExitStack() as stack:
        if args.scheduler:
            with notes_about(args.scheduler, quiet=args.quiet), blaming(args.scheduler):
                from cnncore.cli import _scheduler

                stack.enter_context(_scheduler.cluster(args.scheduler))
        on_file = stack.enter_context(bar("files", "file", quiet=args.quiet or len(jobs) == 1))
        for done, job in enumerate(jobs, 1):
            try:
                with notes_about(job.source, quiet=args.quiet), blaming(job.source):
                    _do(job, args, recipe, chunkable=chunkable)
            except Failure as failure:
                say(str(failure))
                succeeded = False
            on_file(done, len(jobs))
    return succeeded


def _do(job: Job, args: Namespace, recipe: Recipe, *, chunkable: bool) -> None:
    if job.refusal:
        raise ValueError(job.refusal)
    to_zarr = _files.format_of(job.target) == "Zarr"
    in_chunks = args.chunks or args.scheduler or _files.is_zarr(job.source)
    if not (chunkable and in_chunks):
        _save(job, _processed(_files.read(job.source, args.max_pixels), job, args, recipe))
        return
    from cnncore.cli import _scheduler
    from cnncore.cli._files import chunked

    if _files.is_zarr(job.source):
        document = chunked.read(job.source, args.chunks)
    else:
        document = chunked.split(_files.read(job.source, args.max_pixels), args.chunks)
    if not to_zarr:
        chunked.require_fits(document, args.max_pixels)
    with _scheduler.working_beside(job.target, quiet=args.quiet):
        result = _processed(document, job, args, recipe)
        _save(job, result if to_zarr else chunked.in_memory(result))


def _processed(document: Document, job: Job, args: Namespace, recipe: Recipe) -> Document:
    with (
        bar("pages", "page", quiet=args.quiet or len(document.pages) == 1) as on_page,
        bar(job.source.name, "it", quiet=args.quiet) as on_step,
    ):
        return process(document, recipe, on_page, on_step)


def _save(job: Job, document: Document) -> None:
    with blaming(f"{job.source}: cannot write {job.target}"):
        _files.write(job.target, document)
