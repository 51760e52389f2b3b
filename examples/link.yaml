# gridledger ancillary collect examples/link.yaml
name: hill-rtu
host: 127.0.0.1
port: 2404
common_address: 1
zone: Europe/Kyiv
points:
  - {address: 1001, unit: hill-1, signal: frequency_hz}
  - {address: 1002, unit: hill-1, signal: power_mw}
  - {address: 1003, unit: hill-1, signal: setpoint_mw, scale: 0.1}  # Sent in tenths of a MW.
  - {address: 2001, unit: hill-1, signal: fcr_on}
