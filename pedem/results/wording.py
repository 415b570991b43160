"""Figures as people read them."""


def figure_text(value: float, unit: str = "1", digits: int = 4) -> str:
    is_whole = value % 1 == 0 or abs(value) >= 10 ** (digits - 1)
    number = f"{value:,.0f}" if is_whole else f"{value:.{digits}g}"
    return number if unit == "1" else f"{number} {unit}"
