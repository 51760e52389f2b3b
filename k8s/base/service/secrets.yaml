# These are never applied. They only give the references in the pods each service's prefix.
apiVersion: v1
kind: Secret
metadata:
  name: env
  annotations: {config.kubernetes.io/local-config: "true"}
---
apiVersion: v1
kind: Secret
metadata:
  name: tls
  annotations: {config.kubernetes.io/local-config: "true"}
