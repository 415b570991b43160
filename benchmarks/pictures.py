"""Memory and time of post-processing a 2 GB result of 5,000 people, and the player's frame rate."""

import shutil
import tempfile
from pathlib import Path

from benchmarks.browser import open_chromium
from benchmarks.waits import SQUARE50, measure
from studies.pages import write_table

CROWD = "space.area=[0, 0, 120, 80]", "groups.crowd.count=5000", "time.duration=560"
COMMANDS = (
    *(f"plot {kind} big.h5" for kind in ("trajectories", "density", "speed", "fundamental")),
    *(f"plot {kind} big.h5" for kind in ("service", "congestion")),
    "plot exits big.h5 --line 60 0 60 80",
    "animate big.h5",
    "report big.h5 -o report.html",
    "export big.h5 -o out.h5",
    "export big.h5 -o out.txt",
)
FRAME_RATE = """
    const done = arguments[0], began = performance.now();
    let frames = 0;
    const count = (now) => now < began + 4000 ? (frames++, requestAnimationFrame(count))
        : done(frames / 4);
    document.getElementById("play").click();
    requestAnimationFrame(count);
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure(folder, "solve", SQUARE50, "-o", "big.h5", *(f"--set={each}" for each in CROWD))
        size, rows = Path(folder, "big.h5").stat().st_size / 1e9, []
        for command in COMMANDS:
            seconds, megabytes = measure(folder, *command.split())
            rows.append([f"`{command}`", f"{seconds:.0f} s, {megabytes:.0f} MB"])
        if shutil.which("chromedriver"):
            with open_chromium() as browser:
                browser.get(Path(folder, "report.html").as_uri())
                rate = browser.execute_async_script(FRAME_RATE)
            rows.append(["its player, in Chromium without a GPU", f"{rate:.0f} frames a second"])
    write_table("performance.md", "pictures", [f"of a result of {size:.1f} GB", "measured"], rows)


if __name__ == "__main__":
    main()
