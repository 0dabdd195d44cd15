# One sweep on the cluster of cluster.yaml. If its pod is lost, the next one resumes from the volume.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: podsim-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 10Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: podsim-sweep
spec:
  backoffLimit: 4
  podFailurePolicy:
    rules:
      - action: FailJob  # bad input does not get better
        onExitCodes: {operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext: {runAsNonRoot: true, fsGroup: 1000}
      containers:
        - name: sweep
          image: podsim:latest
          imagePullPolicy: IfNotPresent
          args: [sweep, /study/study.yaml, --out, /results/sweep, --address, "podsim-head-svc:6379"]
          env:
            - name: RAY_AUTH_MODE
              value: token
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: podsim-token, key: token}
          volumeMounts:
            - {name: study, mountPath: /study, readOnly: true}
            - {name: results, mountPath: /results}
            - {name: shared-memory, mountPath: /dev/shm}
          resources:
            requests: {cpu: "1", memory: 4Gi}
            limits: {memory: 4Gi}
      volumes:
        - name: study
          configMap: {name: podsim-study}
        - name: results
          persistentVolumeClaim: {claimName: podsim-results}
        - name: shared-memory
          emptyDir: {medium: Memory}
