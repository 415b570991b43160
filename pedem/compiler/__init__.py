"""How pedem uses Numba. No other folder imports it, since much here builds on its private names."""

import numba

from pedem.errors import RunError

OLDEST, NEWEST = (0, 61), (0, 68)  # as in pyproject.toml

if not OLDEST <= numba.version_info.short <= NEWEST:
    raise RunError(
        f"pedem was not tested with Numba {numba.__version__}; install a version that it was "
        f'tested with: pip install "numba>=0.{OLDEST[1]},<0.{NEWEST[1] + 1}"'
    )
