resources: [../service]
namePrefix: ancillary-
labels:
  - pairs: {app.kubernetes.io/name: ancillary}
    includeSelectors: true
