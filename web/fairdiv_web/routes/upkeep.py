"""Looking after a round: its link, its export, and its end."""

import json

from fastapi import APIRouter, Request, Response

from ..limits import RefusalError
from ..site import TheForm, download, page, see
from ..work.running import zipped
from .organiser import PREFIX, TheOrganiser

router = APIRouter(prefix=PREFIX)


@router.get("/upkeep")
def upkeep(organiser: TheOrganiser, request: Request) -> Response:
    return organiser.page("upkeep", link=f"{request.base_url}o/{organiser.round.link}")


@router.post("/link")
def replace_link(organiser: TheOrganiser) -> Response:
    return see(f"/o/{organiser.site.store.replace_link(organiser.round)}/upkeep")


@router.get("/export.zip")
def export(organiser: TheOrganiser) -> Response:
    """Everything but the links."""
    record, round = organiser.site.record, organiser.round
    inputs, runs = organiser.site.store.inputs(round), [record.run(round, run.number) for run in record.runs(round)]
    paths = {upload.id: f"uploads/{upload.id}-{upload.name}" for upload in inputs.uploads}
    account = {
        "title": round.title,
        "kind": round.kind_name,
        "rules": round.rules,
        "uploads": [{"file": paths[each.id], "role": each.role, "reading": each.reading} for each in inputs.uploads],
        "answers": inputs.answers,
        "published": round.published,
        "runs": [run._asdict() for run in runs],
    }
    files = {"round.json": json.dumps(account, indent=1, ensure_ascii=False).encode()}
    files |= {paths[upload.id]: upload.data for upload in inputs.uploads}
    for run in runs:
        for name in record.files(round, run.number):
            files[f"run-{run.number}/{name}"] = record.output(round, run.number, "file", name) or b""
    return download("round.zip", zipped(files))


@router.post("/delete")
def delete(organiser: TheOrganiser, form: TheForm) -> Response:
    if not form["sure"]:
        raise RefusalError(400, "Tick the box to confirm that the round is to be deleted.")
    organiser.site.store.delete(organiser.round)
    return page("deleted")
