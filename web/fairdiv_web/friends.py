"""The question for friends on a participant's form. They are kept by ID, so a corrected name leaves a wish in force."""

from collections.abc import Mapping

from fairdiv_checker.names import key, quoted

from .answering import FieldError
from .rounds import Person


class FriendQuestion:
    def __init__(self, person: Person, count: int, names: Mapping[int, str]) -> None:
        """`count` is how many she may name, and `names` are those of everybody on the list."""
        self.others = {each: name for each, name in names.items() if each != person.id}
        self.named = [self.others[each] for each in person.friends or () if each in self.others]
        self.person = person
        self.field_names = [f"friend-{number}" for number in range(1, 1 + max(count, len(self.named)))]

    def fields(self) -> dict[str, str]:
        """As her saved answer fills them in."""
        return dict(zip(self.field_names, self.named, strict=False))

    def news(self) -> list[str]:
        person = self.person
        if person.answer is not None and person.friends is None:
            return ["You can now name a friend."]
        return ["A friend whom you named no longer takes part."] * (len(self.named) < len(person.friends or ()))

    def friends_in(self, form: Mapping[str, str]) -> list[int] | None:
        """A form that was opened before the question came leaves her friends as they are. Raises FieldError."""
        if not any(name in form for name in self.field_names):
            return self.person.friends
        ids, friends, faults = {key(name): each for each, name in self.others.items()}, [], {}
        for name in filter(form.get, self.field_names):
            if key(form[name]) in ids:
                friends.append(ids[key(form[name])])
            elif key(form[name]) == key(self.person.name):
                faults[name] = "That is you. Name somebody else, or leave it empty."
            else:
                faults[name] = f"{quoted(form[name])} is not on the list. Pick one of the names that are suggested."
        if faults:
            raise FieldError(faults)
        return list(dict.fromkeys(friends))
