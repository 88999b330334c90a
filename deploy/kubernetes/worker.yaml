apiVersion: apps/v1
kind: Deployment
metadata:
  name: kmac-worker
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: worker}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "7412"}
    spec:
      automountServiceAccountToken: false
      # The Service would otherwise add KMAC_* variables of its own.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      # Longer than --drain-time.
      terminationGracePeriodSeconds: 30
      containers:
        - name: worker
          image: kmac
          args:
            - worker
            - --coordinator=http://kmac-coordinator:7411
            - --metrics-listen=0.0.0.0:7412
            - --drain-time=20
            - --cache-size=4GiB
          env:
            - name: KMAC_THREADS
              valueFrom: {resourceFieldRef: {resource: limits.cpu}}
            - name: KMAC_WORKER_TOKEN
              valueFrom: {secretKeyRef: {name: kmac-tokens, key: worker}}
          ports:
            - {name: metrics, containerPort: 7412}
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: kmac-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: kmac-worker}
  minReplicas: 2
  maxReplicas: 32
  metrics:
    # A worker with work is at 100%, so a long job doubles the workers at each step.
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 50}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: kmac-worker
spec:
  maxUnavailable: 25%
  # Workers are unready while the coordinator is away, which must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: worker}
