"""The hourly files of a unit's monitor, by Annex 3 of the rulebook `nprch`."""
