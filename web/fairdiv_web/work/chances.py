"""A lottery before its draw: what the organiser and each applicant are shown."""

from collections.abc import Mapping, Sequence

from fairdiv_client.model.findings import Finding
from fairdiv_client.model.setting import Setting
from fairdiv_client.presentation import lottery_words
from fairdiv_client.presentation.report import chance_parts
from fairdiv_client.publishing import Publication

from ..rounds import Result


def charts_of(setting: Setting, finding: Finding) -> dict[str, list[lottery_words.Bar]]:
    lottery = finding.lottery and finding.lottery.lottery
    return lottery_words.charts(setting, lottery, lottery_words.groups_of(setting)) if lottery else {}


def chances_of(publication: Publication, ids: Sequence[int], files: Mapping[str, bytes]) -> Result:
    setting, finding = publication.setting, publication.finding
    outcome = {"awaits_draw": True, "is_proved": publication.is_proved, "charts": charts_of(setting, finding)}
    outcome |= {"answer": list(finding.lead), "remarks": list(finding.remarks), "changes": None}
    outcome |= {name: [] for name in ("grades", "payments", "gets")}
    return Result(outcome, files, pages=dict(zip(ids, chance_parts(setting, finding), strict=True)))
