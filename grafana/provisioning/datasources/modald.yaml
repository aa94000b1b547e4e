# Copy to /etc/grafana/provisioning/datasources/, then set the URL and the bucket.
# Leave it out if Grafana already has an InfluxQL data source for modald's bucket.
apiVersion: 1

datasources:
  - name: modald
    uid: modald-influxdb
    type: influxdb
    access: proxy
    url: http://127.0.0.1:8086
    jsonData:
      version: InfluxQL
      dbName: shm
      httpMode: POST
      httpHeaderName1: Authorization
    secureJsonData:
      # A token that may read the bucket, from Grafana's environment.
      # For InfluxDB 1.8 it is user:password, and is ignored if authentication is off.
      httpHeaderValue1: Token ${MODALD_INFLUXDB_READ_TOKEN}
