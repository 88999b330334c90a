# It needs a Secret named kmac-tokens, and an image in a registry of yours: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kmac
resources:
  - namespace.yaml
  - coordinator.yaml
  - worker.yaml
  - network-policy.yaml
images:
  - name: kmac
    newTag: 0.1.0
