//go:build integration

package daemon

import (
	"fmt"
	"log"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	nats "github.com/nats-io/nats-server/v2/server"

	"modald/test/testbed"
)

const natsCommand = "nats-server"

// TestMain lets the test program also be a NATS server, which can then be killed like any other.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != natsCommand {
		os.Exit(m.Run())
	}
	options, err := nats.ProcessConfigFile(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	node, err := nats.NewServer(options)
	if err != nil {
		log.Fatal(err)
	}
	node.ConfigureLogger()
	node.Start()
	node.WaitForShutdown()
}

// startCluster starts three NATS servers, and returns them with their MQTT URLs.
func startCluster(t *testing.T) (nodes []*testbed.Process, brokers []string) {
	routes := []string{testbed.FreeAddr(t), testbed.FreeAddr(t), testbed.FreeAddr(t)}
	for i, route := range routes {
		dir, mqtt := t.TempDir(), testbed.FreeAddr(t)
		path := writeFile(t, dir, "nats.conf", fmt.Sprintf(`
			server_name: node%d
			listen: "127.0.0.1:-1"
			jetstream { store_dir: %q, max_file_store: 100MB }
			cluster { name: fleet, listen: %q, routes: ["nats://%s"] }
			mqtt { listen: %q, stream_replicas: 3 }`, i, dir, route, strings.Join(routes, `", "nats://`), mqtt))
		nodes = append(nodes, testbed.StartProcess(t, testbed.Listening(mqtt), os.Args[0], natsCommand, path))
		brokers = append(brokers, "tcp://"+mqtt)
	}
	return nodes, brokers
}

func TestTwoDaemonsOutliveAClusterNode(t *testing.T) {
	t.Parallel()
	nodes, brokers := startCluster(t)
	db := testbed.StartInfluxDB(t, testbed.InfluxDBOptions{})
	daemons, streams := map[string]*program{}, map[string]*sensors{}
	for _, name := range []string{"north", "south"} {
		daemons[name] = startProgram(t, brokerTable(brokers...)+influxTable(db)+bridge(name))
		daemons[name].awaitReadyz(http.StatusOK)
		streams[name] = sensorsAt(t, name, plain(brokers...))
		streams[name].sendPast(2 * time.Minute)
		archived(t, db, name, 2*time.Minute)
	}

	// While the cluster forms, the first node may have turned a daemon away.
	used := slices.IndexFunc(brokers, func(url string) bool { return strings.Contains(daemons["north"].Output(), `broker" broker=`+url) })
	nodes[used].Kill()
	lost := time.Now()
	for name := range daemons {
		streams[name].sendPast(4 * time.Minute)
	}
	for name := range daemons {
		wantEnds(t, archived(t, db, name, 4*time.Minute), "[2m0s 2m30s 3m0s 3m30s 4m0s]")
	}
	t.Log("both daemons had delivered their results after", time.Since(lost))
	if rows := db.Query("SELECT missing_ratio FROM channel WHERE missing_ratio > 0"); len(rows) > 0 {
		t.Errorf("samples were lost: %v", rows)
	}
}
