"""Which versions of pedem are behind a file. Their models differ, so a mixture must be told."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import h5py

MIXED = "Versions may model people differently; for figures of one, solve into a new folder."


def version_of(run: h5py.File) -> str:
    return version_in(run.attrs)


def version_in(attributes: Mapping[str, Any]) -> str:
    """A run that was resumed by another version has both."""
    return str(attributes.get("pedem_versions") or attributes["pedem_version"])


def mixture(versions: Iterable[str]) -> str:
    """How many runs are of each version; or empty, if one version made them all."""
    counts = Counter(versions)
    if len(counts) < 2 and not any(" and " in version for version in counts):
        return ""
    return ", ".join(f"{v} ({n:,} run{'s' * (n > 1)})" for v, n in sorted(counts.items()))


def warning_on(versions: str) -> str:
    return f"The figures mix versions of pedem: {versions}. {MIXED}"
