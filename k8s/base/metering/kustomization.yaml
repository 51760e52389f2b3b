resources: [../service]
namePrefix: metering-
labels:
  - pairs: {app.kubernetes.io/name: metering}
    includeSelectors: true
