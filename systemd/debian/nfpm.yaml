# Read by systemd/package, which sets the variables.
name: modald
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: science
maintainer: ${MAINTAINER}
description: |
  structural health monitor for bridges, towers and buildings
  modald finds a structure's modes of vibration in accelerometer data from MQTT,
  tracks them against a learnt baseline and raises an alarm when they change.
depends: [passwd]
recommends: [ca-certificates]
umask: 0o022
contents:
  - {src: "${BINARY}", dst: /usr/bin/modald, expand: true, file_info: {mode: 0o755}}
  - {src: config.toml, dst: /etc/modald/config.toml, type: config, file_info: {mode: 0o644}}
  - {src: systemd/modald.service, dst: /lib/systemd/system/modald.service, file_info: {mode: 0o644}}
  - {src: docs/*, dst: /usr/share/doc/modald/}
  - {src: "${LICENCES}", dst: /usr/share/doc/modald/third-party-licences.txt, expand: true}
  - {src: systemd/debian/copyright, dst: /usr/share/doc/modald/copyright}
  - {src: "${WORK}/changelog.gz", dst: /usr/share/doc/modald/changelog.gz, expand: true}
  - {src: "${WORK}/modald.1.gz", dst: /usr/share/man/man1/modald.1.gz, expand: true}
  - {src: systemd/debian/lintian-overrides, dst: /usr/share/lintian/overrides/modald}
  - {src: grafana/dashboards, dst: /usr/share/modald/grafana/dashboards}
  - {src: grafana/provisioning, dst: /usr/share/modald/grafana/provisioning}
scripts:
  postinstall: systemd/debian/postinst
  preremove: systemd/debian/prerm
  postremove: systemd/debian/postrm
