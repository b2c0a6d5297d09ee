apiVersion: apps/v1
kind: Deployment
metadata:
  name: packhorse-worker
spec:
  # KEDA sets the replicas.
  # An old pod goes before a new one comes, so a rollout stays within the database's connections.
  strategy:
    rollingUpdate:
      maxSurge: 0
      maxUnavailable: 1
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
      # The worker's grace, and time to save the best plans and hand the jobs back.
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: worker
          image: packhorse
          args: [worker, --slots, "4", --grace, "50", --connections, "8"]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: packhorse-database
                  key: url
          ports:
            - name: metrics
              containerPort: 9464
          startupProbe:
            tcpSocket:
              port: metrics
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            httpGet:
              path: /health
              port: metrics
          # Not /health: a restart does not bring a database back.
          livenessProbe:
            tcpSocket:
              port: metrics
          resources:
            requests:
              cpu: "4"
              memory: 9Gi
            # The worker admits jobs by this: four at the default limit of 2 GiB.
            limits:
              memory: 9Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: database
              mountPath: /database
              readOnly: true
      volumes:
        - name: database
          secret:
            secretName: packhorse-database
            optional: true
            items:
              - key: ca.pem
                path: ca.pem
