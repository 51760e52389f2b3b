# Nothing reaches a pod unless a policy below lets it. Outgoing traffic is left to the installation,
# as only it knows where its database, meters, mail and FTP servers are.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: closed
spec:
  podSelector: {}
  policyTypes: [Ingress]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {gridledger/ingress: "true"}
      ports: [{port: 8080}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: api}
  ingress:
    - from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: [gateway, api, worker]}
        - namespaceSelector:
            matchLabels: {gridledger/grpc-client: "true"}
      ports: [{port: 50051}]
