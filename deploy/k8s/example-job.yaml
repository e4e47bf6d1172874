# Fits the file in the ConfigMap sparselme-example. With --resume, a retry attaches to the fit that is running.
apiVersion: batch/v1
kind: Job
metadata:
  name: sparselme-example
spec:
  backoffLimit: 3
  template:
    metadata:
      labels:
        app.kubernetes.io/name: sparselme-client
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        fsGroup: 1654
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: fit
          image: sparselme
          imagePullPolicy: IfNotPresent
          args:
            - fit
            - /data/careers.csv
            - --formula=distance ~ poly(age, 2) + wind + month(date) + (spline(age, 20) | athlete)
            - --name=example
            - --out=/tmp/fit
            - --resume
            - --tls=/etc/sparselme/tls
          env:
            - name: SPARSELME_CLUSTER
              valueFrom: { secretKeyRef: { name: sparselme, key: connection } }
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/sparselme/tls, readOnly: true }
            - { name: tmp, mountPath: /tmp }
            - { name: data, mountPath: /data, readOnly: true }
      volumes:
        - name: data
          configMap: { name: sparselme-example }
        - name: tls
          secret: { secretName: sparselme-tls }
        - name: tmp
          emptyDir: {}
