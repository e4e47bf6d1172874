apiVersion: apps/v1
kind: Deployment
metadata:
  name: sparselme
spec:
  replicas: 3
  minReadySeconds: 15
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      app.kubernetes.io/name: sparselme
  template:
    metadata:
      labels:
        app.kubernetes.io/name: sparselme
        orleans/serviceId: sparselme
        orleans/clusterId: sparselme
    spec:
      serviceAccountName: sparselme
      enableServiceLinks: false
      # A stopping silo allows 15 s for requests, 60 s for checkpoints and 30 s to leave the cluster.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: silo
          image: sparselme
          imagePullPolicy: IfNotPresent
          args:
            - serve
            - --kubernetes
            - --address=$(POD_IP)
            - --tls=/etc/sparselme/tls
            # The second address is for kubectl port-forward.
            - --urls=https://$(POD_IP):8443;http://127.0.0.1:8470
          env:
            - name: POD_NAMESPACE
              valueFrom: { fieldRef: { fieldPath: metadata.namespace } }
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: ORLEANS_SERVICE_ID
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['orleans/serviceId']" } }
            - name: ORLEANS_CLUSTER_ID
              valueFrom: { fieldRef: { fieldPath: "metadata.labels['orleans/clusterId']" } }
            - name: SPARSELME_CLUSTER
              valueFrom: { secretKeyRef: { name: sparselme, key: connection } }
            - name: SPARSELME_TOKEN
              valueFrom: { secretKeyRef: { name: sparselme, key: token } }
          ports:
            - { name: https, containerPort: 8443 }
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
          startupProbe:
            httpGet: { path: /health/live, port: https, scheme: HTTPS }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: https, scheme: HTTPS }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /health/ready, port: https, scheme: HTTPS }
            timeoutSeconds: 10
          # .NET starts as many computing threads as the CPU limit allows.
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { cpu: "2", memory: 4Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/sparselme/tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - name: tls
          secret: { secretName: sparselme-tls }
        - name: tmp
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sparselme
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: sparselme
