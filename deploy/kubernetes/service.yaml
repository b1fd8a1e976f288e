apiVersion: v1
kind: Service
metadata:
  name: forescore
spec:
  selector:
    app.kubernetes.io/name: forescore
  ports:
    - name: http
      port: 80
      targetPort: http
