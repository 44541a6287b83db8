"""A thousand people answer at their links, fifty at a time, while another round's search runs."""

import asyncio
import random
import tempfile
from collections.abc import Sequence
from pathlib import Path
from time import perf_counter
from urllib.parse import urlencode

from fairdiv_web.answering import field_of
from tests.support import eventually
from tests.web.hosting import Organiser, hosting, long_search

from .timing import ms, percentile, table

PEOPLE, AT_ONCE, TOPICS, CHOICES = 1000, 50, 100, 5


async def _send(port: int, requests: Sequence[bytes]) -> list[float]:
    """Each on a connection of its own. It speaks HTTP itself, since a client library would take most of the time."""
    turns = asyncio.Semaphore(AT_ONCE)

    async def one(request: bytes) -> float:
        async with turns:
            start = perf_counter()
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            writer.write(request)
            response = await reader.read()
            writer.close()
            if response[9:12] not in (b"200", b"303"):
                raise RuntimeError(response[:100])
            return perf_counter() - start

    return await asyncio.gather(*map(one, requests))


def _request(method: str, path: str, body: str = "") -> bytes:
    headers = "Host: localhost\r\nConnection: close\r\nContent-Type: application/x-www-form-urlencoded"
    return f"{method} {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def run(seed: int) -> None:
    chance, topics = random.Random(seed), [f"Topic {k}" for k in range(TOPICS)]
    with tempfile.TemporaryDirectory() as folder, hosting(Path(folder)) as web:
        organiser = Organiser(web.http)
        organiser.lists(people="\n".join(f"Student {i}" for i in range(PEOPLE)), things="\n".join(topics))
        links, account = organiser.links(), organiser.export()
        ids = {row["name"]: row["id"] for row in account["things"]["rows"]}
        ranked = {
            name: {topic: str(rank) for rank, topic in enumerate(chance.sample(topics, CHOICES), 1)} for name in links
        }
        forms = {
            name: {f"choice-{rank}": field_of(ids[topic]) for topic, rank in own.items()}
            for name, own in ranked.items()
        }
        loads = {
            "a static page": [_request("GET", "/static/app.css")] * PEOPLE,
            "opening the form": [_request("GET", link) for link in links.values()],
            "saving an answer": [
                _request("POST", links[name], urlencode(form | {"version": 1})) for name, form in forms.items()
            ],
        }
        other = long_search(web.http)
        eventually(lambda: "Searching" in other.get("/runs/1").text)
        times = {name: asyncio.run(_send(web.port, requests)) for name, requests in loads.items()}
        if "Searching" not in other.get("/runs/1").text:
            raise RuntimeError("the search ended too soon")
        kept = organiser.export()["answers"]
    static = percentile(times["a static page"], 0.99)
    table(
        f"{PEOPLE:,} participants, {AT_ONCE} at a time, during a search;"
        f" {sum(kept.get(n) != ranked[n] for n in links)} lost",
        ["ms", "median", "p99", "p99 / static"],
        (
            [name, ms(percentile(own, 0.5)), ms(p99 := percentile(own, 0.99)), f"{p99 / static:.1f}"]
            for name, own in times.items()
        ),
    )
