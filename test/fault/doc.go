// Package fault holds the tests that put the built binary, between a real
// Mosquitto and a real InfluxDB, through crashes, outages and a failing disk.
// They run on Linux, under the build tag "integration".
package fault
