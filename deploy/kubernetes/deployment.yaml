apiVersion: apps/v1
kind: Deployment
metadata:
  name: forescore
spec:
  # No replica count: the autoscaler owns it.
  selector:
    matchLabels:
      app.kubernetes.io/name: forescore
  strategy:
    rollingUpdate:
      maxUnavailable: 0
      maxSurge: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: forescore
    spec:
      # Otherwise the Service named forescore sets FORESCORE_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # More than the shutdown delay and timeout together.
      terminationGracePeriodSeconds: 135
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: forescore
      containers:
        - name: forescore
          image: forescore
          ports:
            - name: http
              containerPort: 8000
          env:
            - name: FORESCORE_API_KEYS
              valueFrom:
                secretKeyRef:
                  name: forescore
                  key: api-keys
            - name: FORESCORE_READ_API_KEYS
              valueFrom:
                secretKeyRef:
                  name: forescore
                  key: read-api-keys
                  optional: true
            # History needs PostgreSQL here. The data folder is read-only, so without this key
            # recording is refused, rather than split among the pods and lost with them.
            - name: FORESCORE_DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: forescore
                  key: database-url
                  optional: true
            # Requests keep arriving until every node has heard that the pod is going.
            - name: FORESCORE_SHUTDOWN_DELAY
              value: "10"
            - name: FORESCORE_SHUTDOWN_TIMEOUT
              value: "120"
          # The service sizes its thread pool and its memory limits from the limits.
          resources:
            requests:
              cpu: "1"
              memory: 2Gi
            limits:
              cpu: "2"
              memory: 2Gi
          # Ten minutes, for a node whose CPU needs the kernels compiled again.
          startupProbe:
            httpGet:
              path: /health/ready
              port: http
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 300
          readinessProbe:
            httpGet:
              path: /health/ready
              port: http
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet:
              path: /health/live
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tmp
              mountPath: /tmp
            # Covers the image's volume, which some runtimes would otherwise make writable.
            - name: no-data
              mountPath: /var/lib/forescore
              readOnly: true
      volumes:
        - name: tmp
          emptyDir:
            # A posted grid and its table, each of up to FORESCORE_MAX_BODY_BYTES, for each worker.
            sizeLimit: 600Mi
        - name: no-data
          emptyDir: {}
