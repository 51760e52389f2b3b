# Reads the California ISO's list of curtailed generators. Each RESOURCE ID must be a unit's external code.
# The list has no times of notice, so the last two options assume them.
import_profiles:
  - owner: caiso
    name: caiso-outages
    format: outage_table
    options:
      columns.unit: RESOURCE ID
      columns.number: OUTAGE MRID
      columns.kind: OUTAGE TYPE
      columns.start: CURTAILMENT START DATE TIME
      columns.end: CURTAILMENT END DATE TIME
      columns.reduction_mw: CURTAILMENT MW
      codes.PLANNED: planned
      codes.FORCED: emergency
      notice_hours_before.planned: "168"
      notice_hours_before.emergency: "-0.5"
