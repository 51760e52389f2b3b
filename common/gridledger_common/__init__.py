"""What two or more services need, a module for each concern."""

import zoneinfo

# Zones come from the package tzdata alone, so that a replay does not depend on the machine's own data.
zoneinfo.reset_tzpath([])
zoneinfo.ZoneInfo.clear_cache()
