"""Every way of changing one field of a message, made-up answers, and a comparison of the two checkers."""

from copy import deepcopy

from fairdiv.v1.certificates_pb2 import Answer
from fairdiv_checker.rules import RULES
from fairdiv_client import CertificateError
from fairdiv_client.operations.plan import allocation_message
from tests.client.checker.reference_tree import RejectedError
from tests.inprocess import counts

TEXTS = (
    "",
    "0",
    "1",
    "-1",
    "1/0",
    "0/1",
    "1/2",
    "3/2",
    "2",
    ".5",
    "1e1",
    "1e9999",
    "x",
    "1 ",
    "１",
    "1_0",
    "1/-2",
    "9" * 4001,
)


def _scalars(field, value):
    if field.type == field.TYPE_STRING:
        return [*TEXTS, *([str(int(value) + step) for step in (-1, 1)] if value.isdigit() else [])]
    if field.type == field.TYPE_BOOL:
        return [not value]
    return sorted({value + 1, value - 1, 0, -1, 1, 2, 3, 99} - {value})


def _list_edits(size):
    yield lambda items: items.__delitem__(slice(None))
    yield lambda items: items.reverse()
    for place in {0, size // 2, size - 1} if size else ():
        yield lambda items, place=place: items.__delitem__(place)
        yield lambda items, place=place: items.append(deepcopy(items[place]))
    if size > 1:
        yield lambda items: (items.append(deepcopy(items[0])), items.__delitem__(0))


def _make_sparse(numbers):
    listed = {place: number for place, number in enumerate(numbers.whole) if number}
    numbers.CopyFrom(type(numbers)(length=len(numbers.whole), places=listed, whole=listed.values()))


def _edits(message):
    """Functions that damage a copy of the message."""
    for field in message.DESCRIPTOR.fields:
        name, value = field.name, getattr(message, field.name)
        if field.is_repeated:
            yield from (lambda m, e=edit, n=name: e(getattr(m, n)) for edit in _list_edits(len(value)))
            if field.message_type:
                yield lambda m, n=name: getattr(m, n).add()
                for place, each in enumerate(value):
                    yield from (lambda m, e=edit, n=name, p=place: e(getattr(m, n)[p]) for edit in _edits(each))
                continue
            for extra in ("1",) if field.type == field.TYPE_STRING else (0, 1, 2):
                yield lambda m, n=name, extra=extra: getattr(m, n).append(extra)
            for place, each in enumerate(value):
                yield from (
                    lambda m, n=name, p=place, v=new: getattr(m, n).__setitem__(p, v) for new in _scalars(field, each)
                )
        elif not field.message_type:
            yield from (lambda m, n=name, v=new: setattr(m, n, v) for new in _scalars(field, value))
        elif message.HasField(name):
            yield lambda m, n=name: m.ClearField(n)
            yield from (lambda m, e=edit, n=name: e(getattr(m, n)) for edit in _edits(value))
        else:
            yield lambda m, n=name: getattr(m, n).SetInParent()
    if message.DESCRIPTOR.name == "Numbers" and message.whole:
        for suffix in ("", "/2", "0" * 20):
            yield lambda m, s=suffix: (m.exact.extend(f"{number}{s}" for number in m.whole), m.ClearField("whole"))
        yield _make_sparse
    if message.DESCRIPTOR.name == "Allocation":
        for giver, bundle in enumerate(message.bundles):
            if bundle.objects:
                yield lambda m, i=giver: m.bundles[i - 1].objects.append(m.bundles[i].objects.pop())


def damaged(message, chance, most=150):
    """The message itself, then copies with one change each: all of them, or a sample."""
    yield message
    edits = list(_edits(message))
    for edit in edits if len(edits) <= most else chance.sample(edits, most):
        edit(copy := deepcopy(message))
        yield copy


def forged(question, allocations):
    """Every answer whose certificate names no more than agents and one of these allocations."""
    agents, cuts = range(len(allocations[0])), [allocation_message(counts(each)) for each in allocations]
    makers = {
        "recomputation": lambda: [{}],
        "refutation": lambda: [{}],
        "weights": lambda: [{"weights": {"whole": [1] * len(agents)}}],
        "share_refutations": lambda: [{}],
        "share_partitions": lambda: [
            {},
            *({"partitions": [{"agent": i, "partition": cut} for i in agents]} for cut in cuts),
        ],
        "shortfall": lambda: [{"agent": i} for i in agents],
        "envy": lambda: [{"agent": i, "envied": j} for i in agents for j in agents],
        "domination": lambda: [{"allocation": cut} for cut in cuts],
        "better_allocation": lambda: [{"allocation": cut} for cut in cuts],
        "share_partition": lambda: [{"agent": i, "partition": cut} for i in agents for cut in cuts],
    }
    for verdict, kinds in (("VERDICT_YES", RULES[question.property].yes), ("VERDICT_NO", RULES[question.property].no)):
        for kind in filter(makers.get, kinds):
            yield from (Answer(question=question, verdict=verdict, certificate={kind: each}) for each in makers[kind]())


def agreed(real, reference, *arguments):
    """What both checkers conclude, or "rejected". Any other exception fails the test."""
    try:
        expected = reference(*arguments)
    except RejectedError:
        expected = "rejected"
    try:
        outcome = real(*arguments)
    except CertificateError as error:
        assert isinstance(error.args[0], str) and error.args[0], "a rejection gives a reason"
        outcome = "rejected"
    assert outcome == expected, (outcome, expected, arguments)
    return outcome
