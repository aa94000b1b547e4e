package testbed

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"strings"
	"testing"
)

// InfluxDBOptions are all optional.
type InfluxDBOptions struct {
	// Bucket is the database to create, "shm" by default.
	Bucket string
	// Username and Password turn authentication on.
	Username, Password string
	// Certs turns TLS on.
	Certs *Certs
}

// InfluxDB is a running InfluxDB 1.8, which takes version 2 writes. Its data outlive Stop and Kill.
type InfluxDB struct {
	*Process
	URL    string
	Bucket string
	// Token is empty unless authentication is on.
	Token  string
	client *http.Client
}

// Row is one row of a query's result, by column or tag name, as JSON gives it:
// float64, string, bool or nil. Its "time" is an RFC 3339 string.
type Row map[string]any

const influxConfig = `reporting-disabled = true
bind-address = %[1]q
[meta]
dir = "%[2]s/meta"
[data]
dir = "%[2]s/data"
wal-dir = "%[2]s/wal"
query-log-enabled = false
[monitor]
store-enabled = false
[logging]
level = "warn"
[http]
bind-address = %[3]q
log-enabled = false
auth-enabled = %[4]t
`

// StartInfluxDB starts a server, waits until it answers and creates the bucket.
func StartInfluxDB(t testing.TB, opts InfluxDBOptions) *InfluxDB {
	t.Helper()
	dir, addr := t.TempDir(), FreeAddr(t)
	transport := &http.Transport{DisableKeepAlives: true}
	db := &InfluxDB{
		URL: "http://" + addr, Bucket: cmp.Or(opts.Bucket, "shm"),
		client: &http.Client{Transport: transport, Timeout: patience},
	}
	config := fmt.Sprintf(influxConfig, FreeAddr(t), dir, addr, opts.Username != "")
	if c := opts.Certs; c != nil {
		db.URL, transport.TLSClientConfig = "https://"+addr, c.Client
		config += fmt.Sprintf("https-enabled = true\nhttps-certificate = %q\nhttps-private-key = %q\n",
			c.ServerCertFile, c.ServerKeyFile)
	}
	db.Process = StartProcess(t, db.answers, Program(t, "influxd"), "run", "-config", writeFile(t, dir, "influxdb.conf", config))
	if opts.Username != "" {
		db.Query(fmt.Sprintf("CREATE USER %q WITH PASSWORD '%s' WITH ALL PRIVILEGES", opts.Username, opts.Password))
		db.Token = opts.Username + ":" + opts.Password
	}
	db.Query(fmt.Sprintf("CREATE DATABASE %q", db.Bucket))
	return db
}

func (db *InfluxDB) answers() bool {
	reply, err := db.client.Get(db.URL + "/ping")
	if err != nil {
		return false
	}
	reply.Body.Close()
	return reply.StatusCode == http.StatusNoContent
}

// Write stores line protocol, as another program would. Authentication must be off.
func (db *InfluxDB) Write(lines string) {
	db.t.Helper()
	reply, err := db.client.Post(db.URL+"/write?db="+url.QueryEscape(db.Bucket), "text/plain", strings.NewReader(lines))
	must(db.t, err)
	reply.Body.Close()
	if reply.StatusCode != http.StatusNoContent {
		db.t.Fatalf("%s: %s", lines, reply.Status)
	}
}

// Query runs InfluxQL on the bucket and returns the rows of all its series. An error fails the test.
func (db *InfluxDB) Query(influxQL string) []Row {
	db.t.Helper()
	rows, err := db.query(influxQL)
	if err != nil {
		db.t.Fatalf("%s: %v", influxQL, err)
	}
	return rows
}

type queryReply struct {
	Error   string
	Results []struct {
		Error  string
		Series []struct {
			Tags    Row
			Columns []string
			Values  [][]any
		}
	}
}

func (db *InfluxDB) query(influxQL string) ([]Row, error) {
	query := url.Values{"db": {db.Bucket}, "q": {influxQL}}
	request, err := http.NewRequest(http.MethodPost, db.URL+"/query?"+query.Encode(), nil)
	if err != nil {
		return nil, err
	}
	if db.Token != "" {
		request.Header.Set("Authorization", "Token "+db.Token)
	}
	response, err := db.client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	var reply queryReply
	if err := json.NewDecoder(response.Body).Decode(&reply); err != nil {
		return nil, fmt.Errorf("%s: %w", response.Status, err)
	}
	return reply.rows()
}

func (reply queryReply) rows() ([]Row, error) {
	if reply.Error != "" {
		return nil, errors.New(reply.Error)
	}
	var rows []Row
	for _, result := range reply.Results {
		if result.Error != "" {
			return nil, errors.New(result.Error)
		}
		for _, series := range result.Series {
			for _, values := range series.Values {
				row := Row{}
				maps.Copy(row, series.Tags)
				for i, column := range series.Columns {
					row[column] = values[i]
				}
				rows = append(rows, row)
			}
		}
	}
	return rows, nil
}
