"""What a whole heading says. A word within a heading is no evidence, but may be a cause for a warning."""

import re
from functools import lru_cache

from fairdiv_checker.names import key


def _words(text: str) -> set[str]:
    return set(text.split(", "))


AGENT_NOUNS = _words(
    "person, heir, student, pupil, child, camper, player, participant, attendee, bidder, reviewer, voter, member, team,"
    " teacher, tenant, flatmate, housemate, roommate, partner, volunteer, employee, worker, applicant, candidate,"
    " sibling, resident"
)
AGENT_WORDS = AGENT_NOUNS | _words(
    "agent, people, children, owner, who, user, recipient, beneficiary, assignee, assigned to, respondent, staff, kid,"
    " learner, faculty, ta, pc member, schüler, schülerin, teilnehmer, erbe, élève, étudiant, équipe, alumno,"
    " estudiante,"
    " leerling"
)
OBJECT_NOUNS = _words(
    "item, project, topic, course, paper, submission, room, chore, task, shift, workshop, activity, club, seminar,"
    " elective, module, slot, session"
)
OBJECT_WORDS = OBJECT_NOUNS | _words(
    "object, good, asset, lot, thing, resource, activities, option, alternative, subject, job, possession, thesis,"
    " thema, projekt, kurs, gegenstand, sujet, projet, objet, atelier, tema, proyecto"
)
NAME_WORDS = _words("name, nom, nombre, naam, nome, имя, name and surname, first and last name, nom et prénom")
VALUE_WORDS = _words(
    "value, valuation, utility, score, point, bid, weight, amount, worth, rating, rank, ranking, choice, cost,"
    " preference, preference rank, preference order, priority, response, answer, label, affinity, similarity"
)
ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")

_NUMBERED = r"(?:ids?|no\.?|nr\.?|n°|number|#|code)"
_OWNERS = "|".join(sorted(AGENT_WORDS | OBJECT_WORDS | _words("response, roll, registration, matric, serial, row")))
_LABELS = {
    "time": r"time ?stamp|zeitstempel|horodateur|horodatage|marca temporal|marca de tiempo|tijdstempel"
    r"|carimbo de data/hora|informazioni cronologiche|sygnatura czasowa|отметка времени|タイムスタンプ"
    r"|(submitted|submission|completion|start|end|last modified|recorded|submit) ?(time|date|at|on)( \(utc\))?"
    r"|date submitted|submitted|startzeit|fertigstellungszeit|heure de (début|fin)|hora de (inicio|finalización)",
    "email": r"(your |student |reviewer |user |recipient ?|adresse )?e-?mail([ -]?(address|adresse))?",
    "first": r"(\w+('s)? |recipient)?(first|given|fore)[ _]?names?|first|vorname|prénom|voornaam",
    "last": r"(\w+('s)? |recipient)?(last|family|sur)[ _]?name|last|nachname|familienname|nom de famille|achternaam"
    r"|apellidos?",
    "id": rf"(your )?(({_OWNERS})[ _-]?)?{_NUMBERED}( number)?|\w+[ _-]id|n° \w+|index|unnamed: 0|sku"
    r"|matriculation|user ?name|roll"
    r"|matrikelnummer|matr\.?-?nr\.?|(votre )?numéro( d'étudiant| étudiant)?|pid",
    "secret": r"(.* )?(pass[ _]?(word|code|phrase)|access code|pin (code|number))s?|passwort|kennwort|mot de passe"
    r"|contraseña|wachtwoord",
    "author": r"(.*[ _])?authors?('?s?'?[ _](names?|list|e-?mails?))?",
    "remark": r"(any |other |further |additional )*(note|comment|remark|description|key|legend|title|abstract)s?\??"
    r"|bemerkung(en)?|kommentar|commentaires?|anything .*"
    # What survey tools add of their own.
    r"|progress|finished|status|ip ?address|duration \(in seconds\)|externalreference|location ?l(atitude|ongitude)"
    r"|distributionchannel|userlanguage|collector ?id|custom data( 1)?|total points|quiz feedback|(points"
    r"|feedback) - .*",
    "attribute": r"(school )?year( group| of study)?|class|grade|form|age|gender|sex|stage|level|semester|cohort|group"
    r"|programme|program|degree|major|gpa|band|priority|seniority|role|affiliation|department|institution|supervisor"
    r"|tutor|category|type|location|credits?|ects|hours?|minutes|duration|frequency|times per \w+|phone( number)?"
    r"|(\w+ )?budget|klasse|jahrgang|alter|classe|année",
}
_LABEL = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _LABELS.items()))
_ASIDE = re.compile(r"[\\/(:?]")
_AROUND_NOUN = re.compile(
    rf"^((what is|what's|please enter|enter) )?(your |votre |ihr |dein )?(full )?(name of (the )?)?"
    rf"|('s)?[ _-]((full )?names?|{_NUMBERED})$|(?<=\w{{4}})id$| in (minutes|hours|euros?|pounds|dollars|[$€£])$"
)
_CHOICE = (
    r"(?:choice|preference|préférence|preferencia|pref\.?|pick|option|wish|priority|priorität|prio|rank|favou?rite"
    r"|wunsch|wahl|choix|v(?:oe|œ)u|opci[oó]n|keuze|scelta)"
)
_GERMAN = ("erst", "zweit", "dritt", "viert", "fünft")
_RANKED = re.compile(
    rf"\b(?:(\d{{1,3}})(?:st|nd|rd|th|er|e|ème|\.)?|({'|'.join(ORDINALS)})"
    rf"|({'|'.join(_GERMAN)})(?:er?)?)[ _-]*(?:\w+ )??"
    rf"{_CHOICE}(?![a-z])|(?:\b|_){_CHOICE}[ _#-]*(?:no\.? ?|n° ?)?(\d{{1,3}})\b|\[(\d{{1,3}})(?:st|nd|rd|th)\]"
    r"|^(?:choice|preference) ([a-j])$|^(\d{1,2})(?:st|nd|rd|th)$"
)


@lru_cache(1024)
def bare(cell: str) -> str:
    """The noun of a heading such as "Your name (in full)" or "Team no."."""
    return _AROUND_NOUN.sub("", _ASIDE.split(key(cell))[0].strip(" *")).replace("_", " ")


def means(cell: str, words: set[str]) -> bool:
    return (word := bare(cell)) in words or word.removesuffix("s") in words


def label_kind(heading: str) -> str | None:
    """One of the keys of `_LABELS`, or "name"."""
    text = key(heading).strip(" :*")
    # A corner such as "Student \ Project" names the rows first.
    if found := _LABEL.fullmatch(text) or _LABEL.fullmatch(re.sub(r" ?(\(.*\)|\\.*)$", "", text)):
        return found.lastgroup
    return "name" if means(heading, NAME_WORDS) or side_of(heading) else None


def side_of(heading: str) -> str | None:
    """Whether a column with this heading names agents or objects."""
    text = re.sub("^n° ", "", key(heading))
    return "agent" if means(text, AGENT_WORDS) else "object" if means(text, OBJECT_WORDS) else None


def is_corner(cell: str) -> bool:
    """Whether it can stand above the names."""
    return not cell or label_kind(cell) in ("name", "id", "time", "email", "first", "last") or means(cell, VALUE_WORDS)


def choice_rank(heading: str, whole: bool = False) -> int | None:
    """The 2 of "Second choice" or "Wahl 2"."""
    if not (found := (_RANKED.fullmatch if whole else _RANKED.search)(key(heading).strip(" :*"))):
        return None
    part = next(filter(None, found.groups()))
    for words in (ORDINALS, _GERMAN, tuple("abcdefghij")):
        if part in words:
            return words.index(part) + 1
    return int(part)


def noun(cell: str, nouns: set[str], default: str) -> str:
    words = (word.removesuffix("s") for word in re.findall(r"[^\W_]+", key(cell)))
    return next((word for word in words if word in nouns), default)
