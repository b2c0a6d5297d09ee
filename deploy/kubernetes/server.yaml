apiVersion: apps/v1
kind: Deployment
metadata:
  name: packhorse-server
spec:
  replicas: 2
  # An old pod goes before a new one comes, so a rollout stays within the database's connections.
  strategy:
    rollingUpdate:
      maxSurge: 0
      maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: packhorse
      app.kubernetes.io/component: server
  template:
    metadata:
      labels:
        app.kubernetes.io/name: packhorse
        app.kubernetes.io/component: server
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      # Or a service's address would turn up in variables that start with PACKHORSE_.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: server
          image: packhorse
          args: [server, --tls-cert, /tls/tls.crt, --tls-key, /tls/tls.key, --retention, 90d]
          env:
            - name: DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: packhorse-database
                  key: url
          ports:
            - name: grpc
              containerPort: 50051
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
          # Calls keep coming until every proxy knows that the pod is going.
          lifecycle:
            preStop:
              sleep:
                seconds: 5
          resources:
            requests:
              cpu: 250m
              memory: 256Mi
            # Room to decode two of the largest requests at once.
            limits:
              memory: 6Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - name: tls
              mountPath: /tls
              readOnly: true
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
        - name: tls
          secret:
            secretName: packhorse-tls
---
apiVersion: v1
kind: Service
metadata:
  name: packhorse
spec:
  selector:
    app.kubernetes.io/name: packhorse
    app.kubernetes.io/component: server
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: packhorse-server
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: packhorse
      app.kubernetes.io/component: server
