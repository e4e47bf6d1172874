# Only HTTP needs a Service. Silos and their clients find each other's pods through PostgreSQL.
apiVersion: v1
kind: Service
metadata:
  name: sparselme
spec:
  selector:
    app.kubernetes.io/name: sparselme
  ports:
    - { name: https, port: 443, targetPort: https }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: sparselme
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: sparselme
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: sparselme
      ports:
        - port: silo
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: sparselme-client
      ports:
        - port: gateway
        - port: https
