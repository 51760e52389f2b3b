"""What two or more services need, a module for each concern."""

import zoneinfo
from importlib.resources import files

# The package tzdata comes first, so that a replay does not depend on the machine's own data.
# The machine's folders serve only names that it lacks, such as `localtime`, which a stored record may hold.
zoneinfo.reset_tzpath([str(files("tzdata") / "zoneinfo"), *zoneinfo.TZPATH])
zoneinfo.ZoneInfo.clear_cache()
