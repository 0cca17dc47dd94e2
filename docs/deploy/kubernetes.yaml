# Never applied: no Kubernetes cluster was at hand. The sizes are starting points, not measurements.
#
# Bring your own Redis (one that keeps its data), PostgreSQL and ingress, and put your own image and host name below.
#
#   kubectl create secret generic liveserver \
#     --from-literal LIVESERVER_API_KEYS=NAME:KEY \
#     --from-literal LIVESERVER_REDIS=HOST:6379,password=SECRET \
#     --from-literal LIVESERVER_DATABASE=postgres://USER:PASSWORD@HOST/NAME
#   kubectl apply --filename docs/deploy/kubernetes.yaml

# Whoever reaches the cluster port can act as any user. This has no effect unless the network plugin enforces policies.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: liveserver
spec:
  podSelector:
    matchLabels: { app: liveserver }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8765 }]
    - ports: [{ port: 11111 }]
      from:
        - podSelector:
            matchLabels: { app: liveserver }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: liveserver
spec:
  replicas: 3
  strategy:
    rollingUpdate: { maxSurge: 1, maxUnavailable: 0 }
  selector:
    matchLabels: { app: liveserver }
  template:
    metadata:
      labels: { app: liveserver }
    spec:
      # The pause below, 20 seconds to drain and 6 to stop.
      terminationGracePeriodSeconds: 35
      automountServiceAccountToken: false
      # They would add variables named LIVESERVER_*.
      enableServiceLinks: false
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app: liveserver }
      containers:
        - name: liveserver
          image: registry.example.com/liveserver:0.1.0
          args:
            - --cluster-host=$(POD_IP)
            - --cluster-port=11111
            - --allow-host=live.example.com
            - --log-format=json
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
          envFrom:
            - secretRef: { name: liveserver }
          ports:
            - { name: http, containerPort: 8765 }
            - { name: cluster, containerPort: 11111 }
          # A node listens only once it has joined, which waits for any dead node to be voted out.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
          # Lets the ingress stop sending newcomers first. It needs Kubernetes 1.30.
          lifecycle:
            preStop:
              sleep: { seconds: 5 }
          # No processor limit: a throttled node misses probes, and is declared dead.
          resources:
            requests: { cpu: "2", memory: 2Gi }
            limits: { memory: 2Gi }
          securityContext:
            runAsNonRoot: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: liveserver
spec:
  selector: { app: liveserver }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: liveserver
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app: liveserver }
