apiVersion: v1
kind: Namespace
metadata:
  name: kmac
  labels:
    pod-security.kubernetes.io/enforce: restricted
