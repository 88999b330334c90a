apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: kmac-coordinator
spec:
  # The state directory admits one coordinator. Jobs, workers and waiting clients ride out its restart.
  replicas: 1
  serviceName: kmac-coordinator
  selector:
    matchLabels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: coordinator}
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
      terminationGracePeriodSeconds: 10
      containers:
        - name: coordinator
          image: kmac
          args:
            - coordinator
            - --listen=0.0.0.0:7411
            - --metrics-listen=0.0.0.0:7412
            - --state-dir=/state
            - --max-state-size=40GiB
            - --max-upload-size=1GiB
            - --max-result-size=1GiB
          env:
            - name: KMAC_CLIENT_TOKEN
              valueFrom: {secretKeyRef: {name: kmac-tokens, key: client}}
            - name: KMAC_WORKER_TOKEN
              valueFrom: {secretKeyRef: {name: kmac-tokens, key: worker}}
          ports:
            - {name: grpc, containerPort: 7411}
            - {name: metrics, containerPort: 7412}
          resources:
            # It budgets by its limit. With a smaller request, it would be the first pod to be evicted.
            requests: {cpu: "1", memory: 16Gi}
            limits: {cpu: "4", memory: 16Gi}
          volumeMounts:
            - {name: state, mountPath: /state}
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
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 50Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: kmac-coordinator
spec:
  # There is no other pod to turn to, and one with a full disk must still take deletions.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: kmac, app.kubernetes.io/component: coordinator}
  ports:
    - {name: grpc, port: 7411, targetPort: grpc, appProtocol: kubernetes.io/h2c}
