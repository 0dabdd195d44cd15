# A Ray cluster for podsim, under the KubeRay operator. See docs/deploy.md.
apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: podsim
  annotations:
    ray.io/overwrite-container-cmd: "true"
spec:
  headGroupSpec:
    rayStartParams: {}
    template:
      spec:
        automountServiceAccountToken: false
        containers:
          - name: head
            image: podsim:latest
            imagePullPolicy: IfNotPresent
            command: [python, -m, podsim.parallel.node]
            args: [--head, --node-ip-address=$(POD_IP), --num-cpus=0]
            env:
              - name: POD_IP
                valueFrom:
                  fieldRef: {fieldPath: status.podIP}
              - name: RAY_AUTH_MODE
                value: token
              - name: RAY_AUTH_TOKEN
                valueFrom:
                  secretKeyRef: {name: podsim-token, key: token}
            ports:
              - {name: gcs-server, containerPort: 6379}
            # The operator's own probes ask the dashboard, which podsim does not install.
            readinessProbe:
              tcpSocket: {port: 6379}
            livenessProbe:
              tcpSocket: {port: 6379}
              initialDelaySeconds: 60
            resources:
              requests: {cpu: "1", memory: 4Gi}
              limits: {cpu: "1", memory: 4Gi}
  workerGroupSpecs:
    - groupName: workers
      replicas: 4
      minReplicas: 0
      maxReplicas: 100
      rayStartParams: {}
      template:
        spec:
          automountServiceAccountToken: false
          containers:
            - name: worker
              image: podsim:latest
              imagePullPolicy: IfNotPresent
              command: [python, -m, podsim.parallel.node]
              args: ["--address=podsim-head-svc:6379", --node-ip-address=$(POD_IP), --num-cpus=$(CPUS), --node-manager-port=6380]
              env:
                - name: POD_IP
                  valueFrom:
                    fieldRef: {fieldPath: status.podIP}
                - name: CPUS
                  valueFrom:
                    resourceFieldRef: {resource: limits.cpu}
                - name: RAY_AUTH_MODE
                  value: token
                - name: RAY_AUTH_TOKEN
                  valueFrom:
                    secretKeyRef: {name: podsim-token, key: token}
              readinessProbe:
                tcpSocket: {port: 6380}
              livenessProbe:
                tcpSocket: {port: 6380}
                initialDelaySeconds: 60
              resources:
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
