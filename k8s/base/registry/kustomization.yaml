resources: [../service]
namePrefix: registry-
labels:
  - pairs: {app.kubernetes.io/name: registry}
    includeSelectors: true
