# Set IMAGE, and CLIENT_ID and ACCOUNT_URL from the outputs of azure.bicep. The secret granary-silo holds silo.pem and authority.pem.
# The secret granary-clients holds password, which postgres gets on the first start, and server.crt and server.key for clients' TLS.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: granary
  annotations: { azure.workload.identity/client-id: "${CLIENT_ID}" }
---
apiVersion: apps/v1
kind: Deployment
metadata: { name: granary }
spec:
  selector: { matchLabels: { app: granary } }
  strategy: { rollingUpdate: { maxSurge: 1, maxUnavailable: 0 } }
  template:
    metadata:
      labels: { app: granary, azure.workload.identity/use: "true" }
    spec:
      serviceAccountName: granary
      terminationGracePeriodSeconds: 70
      securityContext: { runAsNonRoot: true, fsGroup: 1654, seccompProfile: { type: RuntimeDefault } }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector: { matchLabels: { app: granary } }
      containers:
        - name: silo
          image: "${IMAGE}"
          env:
            - { name: GRANARY_AZURE, value: "${ACCOUNT_URL}" }
            - { name: GRANARY_SHARDS, value: "24" }
            - { name: GRANARY_SILO_ADDRESS, valueFrom: { fieldRef: { fieldPath: status.podIP } } }
            - { name: GRANARY_SILO_CERTIFICATE, value: /tls/silo.pem }
            - { name: GRANARY_SILO_AUTHORITY, value: /tls/authority.pem }
            - { name: GRANARY_TLS_CERTIFICATE, value: /clients/server.crt }
            - { name: GRANARY_PASSWORD, valueFrom: { secretKeyRef: { name: granary-clients, key: password } } }
          ports:
            - { name: postgres, containerPort: 5432 }
            - { name: http, containerPort: 8080 }
            - { name: silo, containerPort: 11111 }
          startupProbe: { httpGet: { path: /health/live, port: http }, periodSeconds: 2, failureThreshold: 150 }
          livenessProbe: { httpGet: { path: /health/live, port: http }, timeoutSeconds: 5, failureThreshold: 6 }
          readinessProbe: { httpGet: { path: /health/ready, port: http }, periodSeconds: 2, timeoutSeconds: 2 }
          # No CPU limit: a throttled silo misses its peers' probes.
          resources:
            requests: { cpu: "2", memory: 8Gi }
            limits: { memory: 8Gi }
          securityContext: { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: [ALL] } }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: scratch, mountPath: /tmp }
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: clients, mountPath: /clients, readOnly: true }
      volumes:
        - { name: data, emptyDir: { sizeLimit: 32Gi } }
        - { name: scratch, emptyDir: {} }
        - { name: tls, secret: { secretName: granary-silo } }
        - { name: clients, secret: { secretName: granary-clients } }
---
apiVersion: v1
kind: Service
metadata: { name: granary }
spec:
  selector: { app: granary }
  ports:
    - { name: postgres, port: 5432, targetPort: postgres }
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: { name: granary }
spec:
  maxUnavailable: 1
  selector: { matchLabels: { app: granary } }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: { name: granary }
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: granary }
  minReplicas: 3
  maxReplicas: 12
  metrics:
    - type: Resource
      resource: { name: cpu, target: { type: Utilization, averageUtilization: 70 } }
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 600
      policies: [{ type: Pods, value: 1, periodSeconds: 120 }]
