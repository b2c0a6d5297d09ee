apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: packhorse-database
spec:
  secretTargetRef:
    - parameter: connection
      name: packhorse-database
      key: url
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: packhorse-worker
spec:
  scaleTargetRef:
    name: packhorse-worker
  minReplicaCount: 0
  # Each worker opens up to 9 connections and each server 11, which leaves room for pods that are still ending.
  maxReplicaCount: 6
  pollingInterval: 10
  triggers:
    - type: postgresql
      authenticationRef:
        name: packhorse-database
      metadata:
        # The slots wanted now. Running jobs count, or a busy worker would be scaled away.
        query: SELECT coalesce(sum(least(threads, 4)), 0) FROM packhorse.backlog
        # A worker's slots.
        targetQueryValue: "4"
