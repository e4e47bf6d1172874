apiVersion: v1
kind: ServiceAccount
metadata:
  name: sparselme
---
# Orleans reads its own pod and watches the others. It would need to patch only if the labels were wrong.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: sparselme
rules:
  - apiGroups: [""]
    resources: [pods]
    verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: sparselme
subjects:
  - kind: ServiceAccount
    name: sparselme
roleRef:
  apiGroup: rbac.authorization.k8s.io
  kind: Role
  name: sparselme
