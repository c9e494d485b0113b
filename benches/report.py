"""The figures of a run as Markdown, and how they compare with the targets."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, field

HOT_READS = ["Look-up by key", "Look-up by token", "`/auth/verify` by key", "`/auth/verify` by token", "Gate by token"]
SEARCHES = ["Edge search", "Cloud search"]


@dataclass(eq=False)
class Figures:
    """Of one service at one size."""

    service: str
    users: int
    values: dict[str, float] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.service}, {self.users:,}"

    def note(self, name: str, value: float, decimals: int = 0) -> None:
        self.values[name], self.shown[name] = value, f"{value:,.{decimals}f}"
        print(f"{self.title}: {name}: {self.shown[name]}", file=sys.stderr)

    def rate(self, name: str) -> float:
        return self.values[f"{name}, per second"]


@dataclass(frozen=True)
class Target:
    name: str
    measured: list[float]
    bound: float
    unit: str
    is_ceiling: bool = False

    def cell(self) -> str:
        low, high = min(self.measured), max(self.measured)
        is_met = high < self.bound if self.is_ceiling else low >= self.bound
        span = " to ".join(dict.fromkeys(f"{value:.{1 if value < 20 else 0}f}" for value in (low, high)))
        return f"{span}{self.unit}{'' if is_met else ', **missed**'}"

    def goal(self) -> str:
        return f"{'under' if self.is_ceiling else 'at least'} {self.bound:g}{self.unit}"


def targets(small: Figures, large: Figures, peer: Figures | None, cores: int) -> Iterator[Target]:
    def percent(names: list[str], of: float) -> list[float]:
        return [100 * small.rate(name) / of for name in names]

    if peer:
        times = [small.rate(name) / peer.rate("Look-up by token") for name in HOT_READS]
        yield Target("Look-ups and `/auth/verify`, against PocketBase", times, 6, " times")
    yield Target("Look-ups and `/auth/verify`, of `/healthz`", percent(HOT_READS, small.rate("`/healthz`")), 40, "%")
    look_up = max(small.rate("Look-up by key"), small.rate("Look-up by token"))
    yield Target("First page, of the quicker look-up", percent(["First page"], look_up), 20, "%")
    yield Target("Searches, of the same", percent(SEARCHES, look_up), 5, "%")
    if large is not small:
        kept = [100 * large.rate(name) / small.rate(name) for name in [*HOT_READS, "First page", *SEARCHES]]
        yield Target(f"Each of those rates, kept with {large.users:,} users", kept, 50, "%")
    most_sign_ins = cores * 1e3 / small.values["One hash, ms"]
    yield Target("Sign-ins, of cores divided by one hash's time", percent(["Sign-ins"], most_sign_ins), 85, "%")
    for name, figure, figures, bound, unit in [
        ("Look-up p99 during 200 sign-ins", "Look-up p99 during 200 sign-ins, ms", small, 50, " ms"),
        ("Memory during them", "Peak memory during them, MB", small, 120, " MB"),
        ("Idle memory", "Idle memory, MB", small, 20, " MB"),
        ("Ready after", "Ready after, ms", small, 200, " ms"),
        (f"Memory while exporting {large.users:,} users", "Peak memory during it, MB", large, 150, " MB"),
    ]:
        yield Target(name, [figures.values[figure]], bound, unit, is_ceiling=True)


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def markdown(columns: list[Figures], cores: int) -> str:
    names = dict.fromkeys(name for column in sorted(columns, key=lambda c: -len(c.shown)) for name in column.shown)
    rows = [[name, *(column.shown.get(name, "") for column in columns)] for name in names]
    text = table(["", *(column.title for column in columns)], rows)

    by_service = {column.service: [c for c in columns if c.service == column.service] for column in columns}
    peer = next(iter(by_service.pop("PocketBase", [])), None)
    compared = zip(*(targets(sizes[0], sizes[-1], peer, cores) for sizes in by_service.values()))
    rows = [[each[0].name, each[0].goal(), *(target.cell() for target in each)] for each in compared]
    return f"{text}\n\n{table(['', 'Target', *by_service], rows)}"
