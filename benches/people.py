"""The same made-up users for every service."""

import random
from dataclasses import dataclass

CALLERS = 200
PASSWORD = "cafe\u0301 Old-1"
# bcrypt, of PASSWORD. The first sign-in replaces it with Argon2id at the default cost.
PASSWORD_HASH = "$2b$04$C/e02aZi3FVmlBCummuejugbMs4mj2uzqHk5Dt1r.7B2fqdQyG082"
SYLLABLES = [consonant + vowel for consonant in "bcdfghjklmnprstvwxyz" for vowel in "aeiou"]


@dataclass(frozen=True, slots=True)
class Person:
    number: int
    first: str
    last: str

    @property
    def email(self) -> str:
        return f"{self.first}.{self.last}{self.number}@example.com"

    @property
    def name(self) -> str:
        return f"{self.first.title()} {self.last.title()}"


def make(count: int) -> list[Person]:
    """A last name of four syllables is nearly unique, so searching for one is selective."""
    draw = random.Random(1).choices
    return [Person(n, "".join(draw(SYLLABLES, k=3)), "".join(draw(SYLLABLES, k=4))) for n in range(count)]


def as_csv(people: list[Person]) -> str:
    """The first few are the callers, who may read the others."""
    rest = {True: f"observer,{PASSWORD_HASH}", False: "translator,"}
    rows = (
        f"{person.email},{person.name},Site {person.number % 50},{rest[person.number < CALLERS]}" for person in people
    )
    return "\n".join(["email,name,groups,role,password_hash", *rows])
