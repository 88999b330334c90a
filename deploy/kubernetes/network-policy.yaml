# Nothing gets in or out of a kmac pod but what this policy and those below allow.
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
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    # A mesh's sidecar does not start without its control plane.
    - to:
        - namespaceSelector:
            matchExpressions:
              - {key: kubernetes.io/metadata.name, operator: In, values: [istio-system, linkerd]}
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
