"""Looking after a round: its link, its export, and its end."""

from fastapi import APIRouter, Request, Response

from ..export import exported
from ..site import TheForm, TheSite, download, page
from .organiser import PREFIX, Organiser, TheOrganiser

router = APIRouter(prefix=PREFIX)


@router.get("/upkeep")
def upkeep(organiser: TheOrganiser) -> Response:
    return organiser.page("upkeep", base=f"{organiser.request.base_url}o/")


@router.post("/link")
def replace_link(organiser: TheOrganiser, form: TheForm) -> Response:
    """It does not lead to the new link, because a reply that is lost would then lock the organiser out."""
    if not form["sure"]:
        told = ["You are shown a new link. The old one works until you open the new one, and then stops."]
        return organiser.confirm(form, "Replace your link?", told, "Yes, make a new link", "upkeep", "/upkeep")
    with organiser.change(form) as change:
        change.prepare_link()
        return organiser.see(change.conclude("/upkeep", "Your new link is ready."))


@router.get("/export.zip")
def export(organiser: TheOrganiser) -> Response:
    return download("round.zip", exported(organiser.site.store, organiser.site.record, organiser.round))


@router.post("/delete")
def delete(link: str, site: TheSite, form: TheForm, request: Request) -> Response:
    # A second click waits here, and then finds the note that the round is deleted.
    with site.deleting:
        if link not in site.deleted:
            organiser = Organiser(link, site, request)
            if not form["sure"]:
                told = ["All its lists, answers and results are deleted for good. Every link stops working."]
                return organiser.confirm(
                    form, "Delete this round?", told, "Yes, delete it for good", "upkeep", "/upkeep"
                )
            site.store.delete(organiser.round)
            site.deleted.append(link)
    return page("deleted", is_gone=site.store.database.has_forgotten)
