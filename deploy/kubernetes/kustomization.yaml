apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - server.yaml
  - worker.yaml
  - scaling.yaml
images:
  # Add newName for the registry that has your image.
  - name: packhorse
    newTag: 0.1.0
