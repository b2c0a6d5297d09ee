# For KEDA's Helm chart. Its operator reads the database's URL too, so it needs the authority at the same path.
# Make a secret of this name with ca.pem in KEDA's own namespace.
volumes:
  keda:
    extraVolumes:
      - name: packhorse-database
        secret:
          secretName: packhorse-database-ca
    extraVolumeMounts:
      - name: packhorse-database
        mountPath: /database
        readOnly: true
