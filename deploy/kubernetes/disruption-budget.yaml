apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: forescore
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: forescore
