resources: [../service]
namePrefix: capacity-
labels:
  - pairs: {app.kubernetes.io/name: capacity}
    includeSelectors: true
