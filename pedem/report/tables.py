"""The tables behind a run's findings."""

import math
from collections.abc import Sequence

from pedem.analysis.congestion import BRIEF, SMALL, Jam
from pedem.analysis.outcome import FEWEST
from pedem.report.findings import jam_place
from pedem.report.page import Table
from pedem.report.study import Study
from pedem.report.words import NONE, number, quoted, seconds, share
from pedem.results.reader import read_units
from pedem.results.wording import figure_text

MOST_JAMS = 40
FLOOR_TIMES = "departure", "clearing"
FLOW = f"Flow is that of the middle 80 % of those who passed, where there are {FEWEST} or more."


def evidence(study: Study) -> list[Table]:
    makers = (
        (_exits, _floors, _flights, _lifts, _jams, _counters, _probes) if study.is_run else [_jams]
    )
    return [table for make in makers if (table := make(study)).rows]


def all_figures(studies: Sequence[Study]) -> Table:
    """By the names that `pedem info` and scripts know them by."""
    units = {name: unit for s in studies for name, unit in read_units(s.tracks.file).items()}
    rows = []
    for name, unit in units.items():
        values = [study.summary.get(name, math.nan) for study in studies]
        if any(map(math.isfinite, values)):
            rows.append(
                [name, *(figure_text(v, unit) if math.isfinite(v) else NONE for v in values)]
            )
    header = [study.name for study in studies] if len(studies) > 1 else ["value"]
    return Table("All figures of the summary", ["figure", *header], rows, shown=len(rows))


def _exits(study: Study) -> Table:
    rows = [
        [name, number(count), share(count, study.left), number(flow, 2), seconds(last)]
        for name, count, flow, last in study.exits
    ]
    return Table("Exits", ["exit", "people", "share", "flow, persons/s", "last out at"], rows, FLOW)


def _floors(study: Study) -> Table:
    """While people are inside, a floor that is empty may only be so for the moment."""
    rows, agents, storeys = [], study.agents, {level.name for level in study.tracks.levels}
    for deck in sorted(study.tracks.building, key=lambda deck: -deck.z):
        began = (agents["first_floor"] == deck.name).sum()
        if deck.kind == "floor" and (began or deck.name in storeys):
            gone, clear = (
                study.summary.get(f"{n}_time_{deck.name}", math.nan) for n in FLOOR_TIMES
            )
            inside = (agents["exit_time"].isna() & (agents["last_floor"] == deck.name)).sum()
            last = number(inside) if study.inside else seconds(clear)
            rows.append([deck.name, number(began), seconds(gone) if began else NONE, last])
    header = ["floor", "started here", "these had gone after"]
    if study.inside:
        return Table("Floors", [*header, "here at the end"], rows)
    note = "A floor is clear once those from other floors have passed through it too."
    return Table("Floors", [*header, "clear after"], rows, note)


def _flights(study: Study) -> Table:
    rows, decks = [], study.tracks.building
    for deck in sorted((deck for deck in decks if deck.is_flight), key=lambda deck: deck.z):
        count, flow = (study.summary.get(f"{n}_{deck.name}", math.nan) for n in ("crossed", "flow"))
        ends = f"{decks[deck.above].name} and {decks[deck.below].name}"
        rows.append(
            [deck.name, ends, number(count), number(flow if count >= FEWEST else math.nan, 2)]
        )
    header = ["flight", "between", "people", "flow, persons/s"]
    return Table("Stairs, ramps and escalators", header, rows, FLOW, words=2)


def _lifts(study: Study) -> Table:
    rows = [
        [
            deck.name,
            *(
                number(study.summary.get(f"{n}_{deck.name}", math.nan))
                for n in ("carried", "trips")
            ),
        ]
        for deck in study.tracks.building
        if deck.kind == "lift"
    ]
    return Table("Lifts", ["lift", "people carried", "trips"], rows)


def _jams(study: Study) -> Table:
    jams, above = (study.congestion.jams, study.congestion.above) if study.congestion else ([], 0)
    rows = [
        [
            f"{n}. {jam_place(study, jam)}{_reach(study, jam)}",
            seconds(jam.seconds),
            f"{jam.start:,.0f} to {jam.end:,.0f} s",
            f"{jam.area:,.{int(jam.area < 10)}f} m²",
            number(jam.peak, 1),
        ]
        for n, jam in enumerate(jams[:MOST_JAMS], start=1)
    ]
    note = (
        f"Areas of {SMALL:g} m² or more that were above {above:g} persons/m² for at least "
        f"{BRIEF:g} s, numbered as on the map. People who had not set off do not count."
    )
    note += f" These are the longest of {len(jams):,}." * (len(jams) > MOST_JAMS)
    header = ["where", "for", "between", "extent", "peak, persons/m²"]
    return Table("Congestion", header, rows, note, shown=8)


def _reach(study: Study, jam: Jam) -> str:
    decks = sorted((study.tracks.decks[row] for row in jam.decks), key=lambda d: d.z + d.z_top)
    return f"; from {quoted(decks[0].name)} up to {quoted(decks[-1].name)}" * (len(decks) > 2)


def _counters(study: Study) -> Table:
    summary = study.summary
    rows = [
        [
            name,
            number(summary[f"served_{name}"]),
            *(seconds(summary[f"queue_time_{each}_{name}"]) for each in ("mean", "max")),
        ]
        for name, place in study.tracks.case.get("places", {}).items()
        if "servers" in place
    ]
    return Table("Queues", ["counter", "served", "mean wait", "longest wait"], rows)


def _probes(study: Study) -> Table:
    rows = []
    for name, probe in study.tracks.case.get("probes", {}).items():
        a, b = ("crossed", "flow") if "line" in probe else ("density", "speed")
        first, second = (study.summary.get(f"{each}_{name}", math.nan) for each in (a, b))
        said = f"a mean of {number(first, 2)} persons/m², at {number(second, 2)} m/s"
        if "line" in probe:
            said = f"{number(first)} crossings" + f", at {second:.2f} persons/s" * (second > 0)
        rows.append([name, said])
    return Table("Measuring lines and areas", ["probe", "measured"], rows, words=2)
