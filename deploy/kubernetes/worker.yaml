apiVersion: apps/v1
kind: Deployment
metadata:
  name: packhorse-worker
spec:
  # KEDA sets the replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: packhorse
      app.kubernetes.io/component: worker
  template:
    metadata:
      labels:
        app.kubernetes.io/name: packhorse
        app.kubernetes.io/component: worker
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # Or a service's address would turn up in variables that start with PACKHORSE_.
      enableServiceLinks: false
      # Time to save the best plans and hand the jobs back.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: packhorse
          args: [worker, --slots, "4"]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: packhorse-database
                  key: url
          ports:
            - name: metrics
              containerPort: 9464
          readinessProbe:
            httpGet:
              path: /health
              port: metrics
          # Not /health: a restart does not bring a database back.
          livenessProbe:
            tcpSocket:
              port: metrics
            initialDelaySeconds: 30
          resources:
            requests:
              cpu: "4"
              memory: 9Gi
            # Each slot's default memory limit of 2 GiB, and some to spare.
            limits:
              memory: 9Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
