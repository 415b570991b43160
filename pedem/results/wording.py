"""Figures as people read them."""

from collections.abc import Mapping


def figure_text(value: float, unit: str = "1", digits: int = 4) -> str:
    is_whole = value % 1 == 0 or abs(value) >= 10 ** (digits - 1)
    number = f"{value:,.0f}" if is_whole else f"{value:.{digits}g}"
    return number if unit == "1" else f"{number} {unit}"


def verdict_on_run(summary: Mapping[str, float]) -> str:
    """Empty unless it was cut off."""
    if not summary.get("cut_off"):
        return ""
    return (
        f"The run was cut off at {summary['duration']:g} s with {summary['remaining']:,} still "
        "inside or due, so it has no evacuation time."
    )


def verdict_on_sweep(cut_off: float, runs: float) -> str:
    if not cut_off:
        return ""
    return (
        f"{cut_off:,.0f} of {runs:,.0f} runs were cut off with people still inside or due. They "
        "have no evacuation time, and their other figures cover only the time that was run."
    )
