# Nothing gets in or out of a kmac pod but metrics scrapes and what the policies below allow.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kmac
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: kmac}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
      ports: [{port: 7412}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kmac-coordinator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: coordinator}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: worker}
        - namespaceSelector: {}
          podSelector:
            matchLabels: {kmac-client: "true"}
      ports: [{port: 7411}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: kmac-worker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: worker}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: coordinator}
      ports: [{port: 7411}]
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
